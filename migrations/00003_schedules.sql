-- Schedules, and the runs that carry out their slots.

-- +goose Up
-- +goose StatementBegin

CREATE TABLE hedge_private.schedule (
    id            bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name          text NOT NULL,
    instance_id   bigint NOT NULL REFERENCES hedge_private.instance,
    cron          text NOT NULL,
    time_zone     text NOT NULL,
    costs_from    text, -- schema.relation, each part quoted as needed
    costs_timeout interval NOT NULL,
    catch_up      text NOT NULL CHECK (catch_up IN ('latest', 'all', 'none')),
    deadline      interval NOT NULL,
    fallback      boolean NOT NULL,
    witness       text,
    next_slot     timestamptz, -- the first slot that has no run; NULL while paused, and once removed
    created_at    timestamptz NOT NULL DEFAULT now(),
    removed_at    timestamptz
);
CREATE UNIQUE INDEX ON hedge_private.schedule (name) WHERE removed_at IS NULL;
CREATE INDEX ON hedge_private.schedule (name);
CREATE INDEX ON hedge_private.schedule (next_slot);

ALTER TABLE hedge_private.run
    ADD schedule_id bigint REFERENCES hedge_private.schedule,
    ADD slot        timestamptz,
    ADD last_slot   timestamptz, -- with slot_count, lets one row stand for a long stretch of skipped slots
    ADD slot_count  bigint,
    ADD triggered   boolean NOT NULL DEFAULT false,
    ADD stale_reason text, -- why the run fell back to the last strategy
    ADD decision_id bigint,
    ADD UNIQUE (schedule_id, slot);

-- start_slot makes a slot's run. With no source to wait for, its first step is as quick as a draw, and queues with those.
CREATE FUNCTION hedge_private.start_slot(schedule_id bigint, slot timestamptz, triggered boolean) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
    schedule hedge_private.schedule;
    run_id   bigint;
BEGIN
    SELECT * INTO STRICT schedule FROM hedge_private.schedule WHERE id = schedule_id;
    INSERT INTO hedge_private.run (instance_id, step, schedule_id, slot, last_slot, slot_count, triggered)
    VALUES (schedule.instance_id, 'costs', schedule_id, slot, slot, 1, triggered) RETURNING id INTO run_id;
    PERFORM hedge_private.enqueue(run_id, CASE WHEN schedule.costs_from IS NULL THEN 'draw' ELSE 'costs' END);
    RETURN run_id;
END $$;

-- A cancelled slot stays unfinished until a worker has entered it in the decision log.
CREATE FUNCTION hedge.cancel(run bigint) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    target hedge_private.run;
BEGIN
    SELECT * INTO target FROM hedge_private.run r WHERE r.id = cancel.run FOR NO KEY UPDATE;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'there is no run %', run USING ERRCODE = 'no_data_found';
    ELSIF target.state = 'cancelled' THEN
        RETURN;
    ELSIF target.finished_at IS NOT NULL THEN
        RAISE EXCEPTION 'run % has already ended (%)', run, target.state USING ERRCODE = 'object_not_in_prerequisite_state';
    ELSIF target.decision_id IS NOT NULL THEN
        RAISE EXCEPTION 'run % is sealed and waits for its witness; a seal cannot be taken back', run
            USING ERRCODE = 'object_not_in_prerequisite_state';
    END IF;
    UPDATE hedge_private.run SET state = 'cancelled', error = format('cancelled by %s', session_user),
        finished_at = CASE WHEN schedule_id IS NULL THEN clock_timestamp() END
    WHERE id = target.id;
    DELETE FROM hedge_private.submission WHERE run_id = target.id;
    UPDATE hedge_river.river_job SET state = 'cancelled', finalized_at = now() WHERE id = target.job_id AND finalized_at IS NULL;
END $$;
COMMENT ON FUNCTION hedge.cancel IS 'Cancels a queued or running run, by its id in hedge.runs.';
REVOKE ALL ON FUNCTION hedge.cancel FROM PUBLIC;

CREATE VIEW hedge.runs AS
SELECT r.id, c.name AS schedule, r.slot, i.name AS instance, r.state, r.step, r.attempts, r.error,
    v.number AS revision, r.strategy_id,
    CASE WHEN s.regret = 0 THEN 0 ELSE (s.regret - s.lower_bound) / s.regret END AS gap,
    r.decision_id, r.stale_reason IS NOT NULL AS stale_costs, r.triggered,
    r.slot_count, r.last_slot, r.worker, r.queued_at, r.started_at, r.finished_at
FROM hedge_private.run r
JOIN hedge_private.instance i ON i.id = r.instance_id
LEFT JOIN hedge_private.schedule c ON c.id = r.schedule_id
LEFT JOIN hedge_private.revision v ON v.id = r.revision_id
LEFT JOIN hedge_private.strategy s ON s.id = r.strategy_id;
CALL hedge_private.describe('hedge.runs', 'Each slot of each schedule, and each solve that was asked for.',
    'id', 'Identifies the run.',
    'schedule', 'The name of the schedule, or NULL for a solve that was asked for.',
    'slot', 'When the run was due, or NULL.',
    'instance', 'The name of the instance.',
    'state', 'queued, running, waiting (for a witness), succeeded, failed, cancelled or skipped.',
    'step', 'The step that the run is at, or ended at: costs, solve or draw.',
    'attempts', 'How many times the run was started: 1 if nothing went wrong.',
    'error', 'Why the run failed, was skipped, is being retried or fell back to stale costs.',
    'revision', 'The number of the revision that the run solves.',
    'strategy_id', 'The strategy that it found or reused.',
    'gap', 'The relative gap between the bounds of that strategy.',
    'decision_id', 'The decision that it drew, or that waits for its witness.',
    'stale_costs', 'Whether it fell back to the last strategy.',
    'triggered', 'Whether the slot was made by hand, and not by the cron expression.',
    'slot_count', 'How many slots the row stands for: 1, but for a long stretch of skipped slots.',
    'last_slot', 'The last of those slots.',
    'worker', 'The worker that took it up last.',
    'queued_at', 'When the run was made.',
    'started_at', 'When its first attempt began.',
    'finished_at', 'When it ended.');

CREATE VIEW hedge.schedules AS
SELECT c.name, i.name AS instance, c.cron, c.time_zone, c.costs_from, c.costs_timeout, c.catch_up, c.deadline, c.fallback,
    c.witness, c.next_slot IS NULL AS paused, c.next_slot, r.slot AS last_slot, r.state AS last_state, r.error AS last_error,
    c.created_at
FROM hedge_private.schedule c
JOIN hedge_private.instance i ON i.id = c.instance_id
LEFT JOIN LATERAL (SELECT * FROM hedge_private.run WHERE schedule_id = c.id ORDER BY slot DESC LIMIT 1) r ON true
WHERE c.removed_at IS NULL;
CALL hedge_private.describe('hedge.schedules', 'The schedules. A removed one leaves its runs and decisions behind.',
    'name', 'The name of the schedule.',
    'instance', 'The instance that it draws for.',
    'cron', 'When it is due.',
    'time_zone', 'The zone whose clock the cron expression follows.',
    'costs_from', 'The table or view that each run takes its costs from, or NULL.',
    'costs_timeout', 'How long reading it may take.',
    'catch_up', 'Which missed slots run after downtime: latest, all or none.',
    'deadline', 'How long a solve may take before the best strategy so far is used.',
    'fallback', 'Whether a run that fails draws from the last strategy, marked as stale.',
    'witness', 'The public key that must sign each seal before its draw, or NULL.',
    'paused', 'Whether it is paused.',
    'next_slot', 'The next slot, or NULL while paused. One long past means that no worker is keeping up.',
    'last_slot', 'The latest slot that has a run.',
    'last_state', 'The state of that run.',
    'last_error', 'The error of that run.',
    'created_at', 'When the schedule was added.');

-- +goose StatementEnd
