-- Instances, their revisions and strategies, and the runs that lead from one to the other.
-- Items, scenarios, plans and moves are numbered from 1.

-- +goose Up
-- +goose StatementBegin

-- describe comments on a view and its columns, which follow as pairs of name and comment.
CREATE PROCEDURE hedge_private.describe(view regclass, comment text, VARIADIC columns text[])
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('COMMENT ON VIEW %s IS %L', view, comment);
    FOR i IN 1 .. cardinality(columns) BY 2 LOOP
        EXECUTE format('COMMENT ON COLUMN %s.%I IS %L', view, columns[i], columns[i + 1]);
    END LOOP;
END $$;

CREATE FUNCTION hedge_private.refuse_change() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '%.% is append-only, so % is refused', TG_TABLE_SCHEMA, TG_TABLE_NAME, TG_OP
        USING ERRCODE = 'restrict_violation';
END $$;

CREATE TABLE hedge_private.instance (
    id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name        text NOT NULL UNIQUE,
    revision_id bigint, -- NULL until a worker has read the first document sent by SQL
    strategy_id bigint, -- the newest; it is current only if it belongs to revision_id
    created_at  timestamptz NOT NULL DEFAULT now()
);

-- Item sets and cost vectors are stored once by digest, and shared among revisions.
CREATE TABLE hedge_private.item_set (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    digest     bytea NOT NULL UNIQUE,
    item_count integer NOT NULL,
    nodes      jsonb
);

-- Checking a foreign key on each row would triple the time to store a network.
CREATE TABLE hedge_private.item (
    item_set_id bigint NOT NULL,
    number      integer NOT NULL,
    name        text NOT NULL,
    from_node   text NOT NULL,
    to_node     text NOT NULL,
    weight      double precision NOT NULL,
    PRIMARY KEY (item_set_id, number)
);

CREATE TABLE hedge_private.cost_vector (
    id     bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    digest bytea NOT NULL UNIQUE,
    costs  double precision[] NOT NULL
);
-- Measured costs hardly compress, and trying is slow.
ALTER TABLE hedge_private.cost_vector ALTER costs SET STORAGE EXTERNAL;

CREATE TABLE hedge_private.revision (
    id               bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    instance_id      bigint NOT NULL REFERENCES hedge_private.instance,
    number           integer NOT NULL,
    digest           bytea NOT NULL,
    kind             text NOT NULL,
    maximize         boolean NOT NULL,
    count            bigint NOT NULL,
    source           text NOT NULL,
    target           text NOT NULL,
    undirected       boolean NOT NULL,
    capacity         double precision NOT NULL,
    constraints      jsonb,
    budget           double precision,
    cost_constraints jsonb,
    gap              double precision NOT NULL,
    time_limit_ns    bigint NOT NULL,
    method           text NOT NULL,
    deterministic    boolean NOT NULL,
    max_regret       double precision,
    approximation    text NOT NULL,
    item_set_id      bigint NOT NULL REFERENCES hedge_private.item_set,
    scenarios        text[] NOT NULL,
    cost_vector_ids  bigint[] NOT NULL, -- one for each scenario or, with none, the lows and the highs
    created_at       timestamptz NOT NULL DEFAULT now(),
    UNIQUE (instance_id, number)
);

CREATE TABLE hedge_private.strategy (
    id             bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    revision_id    bigint NOT NULL REFERENCES hedge_private.revision,
    status         text NOT NULL,
    objective      text NOT NULL,
    regret         double precision NOT NULL,
    lower_bound    double precision NOT NULL,
    cap            double precision,
    guarantee      double precision NOT NULL,
    nominal_items  integer[] NOT NULL,
    nominal_regret double precision NOT NULL,
    seconds        double precision NOT NULL,
    oracle_calls   bigint NOT NULL,
    reused_cuts    bigint NOT NULL,
    method         text NOT NULL,
    notes          text[],
    solved_at      timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON hedge_private.strategy (revision_id);

CREATE TABLE hedge_private.plan (
    strategy_id bigint NOT NULL REFERENCES hedge_private.strategy,
    number      integer NOT NULL,
    probability double precision NOT NULL,
    items       integer[] NOT NULL,
    max_regret  double precision,
    PRIMARY KEY (strategy_id, number)
);

CREATE TABLE hedge_private.move (
    strategy_id bigint NOT NULL REFERENCES hedge_private.strategy,
    number      integer NOT NULL,
    probability double precision NOT NULL,
    scenario    integer,
    items       integer[],
    costs       double precision[],
    PRIMARY KEY (strategy_id, number)
);
ALTER TABLE hedge_private.plan ALTER items SET STORAGE EXTERNAL;
ALTER TABLE hedge_private.move ALTER items SET STORAGE EXTERNAL, ALTER costs SET STORAGE EXTERNAL;

ALTER TABLE hedge_private.instance
    ADD FOREIGN KEY (revision_id) REFERENCES hedge_private.revision,
    ADD FOREIGN KEY (strategy_id) REFERENCES hedge_private.strategy;

DO $$
DECLARE
    name text;
BEGIN
    FOREACH name IN ARRAY '{item_set, item, cost_vector, revision, strategy, plan, move}'::text[] LOOP
        EXECUTE format('CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON hedge_private.%I
            FOR EACH STATEMENT EXECUTE FUNCTION hedge_private.refuse_change()', name);
    END LOOP;
END $$;

-- The cuts of an instance's last solve. The solver bounds their size and checks them.
CREATE TABLE hedge_private.cache (
    instance_id bigint PRIMARY KEY REFERENCES hedge_private.instance,
    cuts        bytea NOT NULL
);
ALTER TABLE hedge_private.cache ALTER cuts SET STORAGE EXTERNAL;

-- A run is the truth about one piece of work, which River's jobs only carry out. Only the job named by job_id may
-- write for it, so replacing that job fences off whoever held the old one.
CREATE TABLE hedge_private.run (
    id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    instance_id bigint NOT NULL REFERENCES hedge_private.instance,
    state       text NOT NULL DEFAULT 'queued'
                CHECK (state IN ('queued', 'running', 'waiting', 'succeeded', 'failed', 'cancelled', 'skipped')),
    step        text NOT NULL CHECK (step IN ('costs', 'solve', 'draw')),
    revision_id bigint REFERENCES hedge_private.revision,
    strategy_id bigint REFERENCES hedge_private.strategy,
    again       boolean NOT NULL DEFAULT false, -- solve even if the revision has a strategy
    job_id      bigint,
    worker      text,
    lease_until timestamptz, -- NULL until the step is first attempted
    attempts    integer NOT NULL DEFAULT 0,
    faults      integer NOT NULL DEFAULT 0, -- attempts that ended in an error, as opposed to losing their worker
    error       text,
    bad_input   boolean NOT NULL DEFAULT false,
    queued_at   timestamptz NOT NULL DEFAULT clock_timestamp(),
    started_at  timestamptz,
    finished_at timestamptz
);
CREATE INDEX ON hedge_private.run (instance_id, id);
-- Between bursts this index is nearly empty, so the planner would scan it whole for any query that it could serve.
-- Queries for one run therefore test its state, on which there is no index.
CREATE INDEX run_unfinished ON hedge_private.run (instance_id) WHERE finished_at IS NULL;

-- A document sent by SQL waits here until a worker reads it with the same code that reads files.
CREATE TABLE hedge_private.submission (
    run_id      bigint PRIMARY KEY REFERENCES hedge_private.run,
    instance_id bigint NOT NULL REFERENCES hedge_private.instance,
    document    jsonb NOT NULL
);
CREATE INDEX ON hedge_private.submission (instance_id);

CREATE TABLE hedge_private.worker (
    id         text PRIMARY KEY,
    host       text NOT NULL,
    pid        integer NOT NULL,
    started_at timestamptz NOT NULL DEFAULT now(),
    seen_at    timestamptz NOT NULL,
    live_until timestamptz NOT NULL
);

-- enqueue gives a run a new job. Go and SQL both queue through it, so that they cannot differ.
CREATE FUNCTION hedge_private.enqueue(run_id bigint, queue text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    job bigint;
BEGIN
    INSERT INTO hedge_river.river_job (kind, queue, args, max_attempts)
    VALUES ('run', enqueue.queue, jsonb_build_object('run', run_id), 100) RETURNING id INTO job;
    UPDATE hedge_private.run SET job_id = job, state = 'queued' WHERE id = run_id;
    PERFORM pg_notify('hedge_river.river_insert', jsonb_build_object('queue', enqueue.queue)::text);
END $$;

CREATE FUNCTION hedge_private.start_solve(instance_id bigint, revision_id bigint, again boolean DEFAULT false) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
    run_id bigint;
BEGIN
    INSERT INTO hedge_private.run (instance_id, revision_id, again, step) VALUES (instance_id, revision_id, again, 'solve')
    RETURNING id INTO run_id;
    PERFORM hedge_private.enqueue(run_id, 'solve');
    RETURN run_id;
END $$;

-- first_mistake names the first of the faults in an instance document that show without a solver, or returns NULL.
CREATE FUNCTION hedge_private.first_mistake(document jsonb) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    kinds CONSTANT text[] := '{selection, shortest-path, assignment, spanning-tree, min-cut, knapsack, binary-program}';
    scenarios jsonb := document -> 'scenarios';
BEGIN
    IF jsonb_typeof(document) IS DISTINCT FROM 'object' THEN
        RETURN 'an instance is a JSON object with "name", "problem" and "items"';
    ELSIF coalesce(jsonb_typeof(document -> 'name'), '') NOT IN ('string', 'number') OR hedge_private.tidy(document ->> 'name') = '' THEN
        RETURN 'an instance needs a "name" to be stored under';
    ELSIF length(document ->> 'name') > 200 THEN
        RETURN 'the name of an instance has at most 200 characters';
    ELSIF document #>> '{problem,kind}' IS NULL THEN
        RETURN 'the instance needs a "problem" with a "kind", one of ' || array_to_string(kinds, ', ');
    ELSIF document #>> '{problem,kind}' <> ALL (kinds) THEN
        RETURN format('unknown kind of problem %s; the kinds are %s', document #> '{problem,kind}', array_to_string(kinds, ', '));
    ELSIF jsonb_typeof(document -> 'items') = 'string' OR document #>> '{problem,model}' IS NOT NULL THEN
        RETURN 'an instance sent by SQL cannot name a file; put its items and constraints in the document';
    ELSIF jsonb_typeof(document -> 'items') IS DISTINCT FROM 'array' OR document -> 'items' = '[]' THEN
        RETURN 'the instance has no items; "items" is a list of objects';
    END IF;
    RETURN coalesce(
        (SELECT mistake FROM jsonb_array_elements(document -> 'items') WITH ORDINALITY AS i (item, number),
            LATERAL (SELECT CASE
                WHEN jsonb_typeof(item) <> 'object' THEN format('item %s is not an object', number)
                WHEN item -> 'low' = 'null' OR item -> 'high' = 'null' OR item -> 'costs' @> '[null]'
                    THEN format('item %s (%s) has a null cost', number, item -> 'id')
                WHEN jsonb_typeof(item -> 'low') = 'number' AND jsonb_typeof(item -> 'high') = 'number' AND item -> 'low' > item -> 'high'
                    THEN format('low (%s) is above high (%s) for %s; are the columns swapped?', item -> 'low', item -> 'high', item -> 'id')
                WHEN jsonb_typeof(scenarios) = 'array' AND jsonb_typeof(item -> 'costs') = 'array' THEN
                    CASE WHEN jsonb_array_length(item -> 'costs') <> jsonb_array_length(scenarios)
                    THEN format('%s has %s costs for %s scenarios', item -> 'id', jsonb_array_length(item -> 'costs'), jsonb_array_length(scenarios)) END
            END) AS m (mistake)
         WHERE mistake IS NOT NULL LIMIT 1),
        (SELECT format('duplicate id %s; give each item an id of its own', to_jsonb(item ->> 'id'))
         FROM jsonb_array_elements(document -> 'items') AS item
         WHERE item ->> 'id' <> '' GROUP BY item ->> 'id' HAVING count(*) > 1 LIMIT 1));
END $$;

-- tidy gives a name the form that it would have if read from a file: trimmed and, where the encoding allows, composed.
CREATE FUNCTION hedge_private.tidy(name text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF getdatabaseencoding() <> 'UTF8' THEN
        RETURN btrim(name, E' \t\n\x0b\f\r');
    END IF;
    RETURN normalize(btrim(name, unistr(' \0009\000a\000b\000c\000d\0085\00a0\1680\2000\2001\2002\2003\2004\2005\2006'
        '\2007\2008\2009\200a\200b\2028\2029\202f\205f\3000\feff')));
END $$;

CREATE FUNCTION hedge.submit(instance jsonb) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    mistake text := hedge_private.first_mistake(instance);
    called  text := hedge_private.tidy(instance ->> 'name');
    target  bigint;
    run_id  bigint;
BEGIN
    IF mistake IS NOT NULL THEN
        RAISE EXCEPTION '%', mistake USING ERRCODE = 'invalid_parameter_value';
    END IF;
    INSERT INTO hedge_private.instance (name) VALUES (called) ON CONFLICT DO NOTHING;
    SELECT i.id INTO STRICT target FROM hedge_private.instance i WHERE i.name = called;
    run_id := hedge_private.start_solve(target, NULL);
    INSERT INTO hedge_private.submission VALUES (run_id, target, submit.instance);
    RETURN run_id;
END $$;
COMMENT ON FUNCTION hedge.submit IS
    'Queues an instance document to be stored and solved when the transaction commits. Returns its id in hedge.runs.';

CREATE FUNCTION hedge.request_solve(name text) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    target hedge_private.instance;
    unread bigint;
BEGIN
    SELECT * INTO target FROM hedge_private.instance i WHERE i.name = hedge_private.tidy(request_solve.name);
    SELECT max(run_id) INTO unread FROM hedge_private.submission WHERE instance_id = target.id;
    IF target.revision_id IS NULL AND unread IS NULL THEN
        RAISE EXCEPTION 'there is no instance named %', to_jsonb(name)
            USING ERRCODE = 'no_data_found', HINT = 'hedge.instances lists them, and hedge.submit adds one.';
    END IF;
    RETURN coalesce(unread,
        (SELECT max(id) FROM hedge_private.run
         WHERE instance_id = target.id AND revision_id = target.revision_id AND step = 'solve' AND state IN ('queued', 'running')
            AND finished_at IS NULL),
        hedge_private.start_solve(target.id, target.revision_id, again => true));
END $$;
COMMENT ON FUNCTION hedge.request_solve IS
    'Queues a solve of the current revision, unless one is under way. Returns its id in hedge.runs.';

REVOKE ALL ON FUNCTION hedge.submit, hedge.request_solve FROM PUBLIC;

CREATE VIEW hedge.revisions AS
SELECT r.id, i.name AS instance, r.number AS revision, r.id = i.revision_id AS is_current, encode(r.digest, 'hex') AS digest,
    r.kind, CASE WHEN r.maximize THEN 'max' ELSE 'min' END AS sense,
    CASE WHEN cardinality(r.scenarios) > 0 THEN 'scenarios'
         WHEN r.budget IS NOT NULL OR r.cost_constraints IS NOT NULL THEN 'convex' ELSE 'intervals' END AS uncertainty,
    s.item_count, cardinality(r.scenarios) AS scenario_count,
    jsonb_strip_nulls(jsonb_build_object('kind', r.kind, 'count', nullif(r.count, 0), 'source', nullif(r.source, ''),
        'target', nullif(r.target, ''), 'directed', nullif(NOT r.undirected, true), 'capacity', nullif(r.capacity, 0),
        'constraints', r.constraints)) AS problem,
    nullif(jsonb_strip_nulls(jsonb_build_object('budget', r.budget, 'constraints', r.cost_constraints)), '{}') AS convex_set,
    jsonb_strip_nulls(jsonb_build_object('gap', nullif(r.gap, 0), 'time_limit', trim_scale(nullif(r.time_limit_ns, 0) / 1e9) || 's',
        'method', nullif(r.method, ''), 'deterministic', nullif(r.deterministic, false), 'max_regret', r.max_regret,
        'approximation', nullif(r.approximation, ''))) AS options,
    r.created_at
FROM hedge_private.revision r
JOIN hedge_private.instance i ON i.id = r.instance_id
JOIN hedge_private.item_set s ON s.id = r.item_set_id;
CALL hedge_private.describe('hedge.revisions', 'Every revision of every instance. A revision never changes.',
    'id', 'Identifies the revision among those of all instances.',
    'instance', 'The name of the instance.',
    'revision', 'The number of the revision within its instance, from 1.',
    'is_current', 'Whether this is the newest revision of its instance.',
    'digest', 'The SHA-256 digest of the content, in hexadecimal.',
    'kind', 'The kind of problem, such as shortest-path.',
    'sense', 'min if the numbers are costs, max if they are profits.',
    'uncertainty', 'intervals, scenarios or convex.',
    'item_count', 'How many items there are.',
    'scenario_count', 'How many scenarios there are; 0 under intervals.',
    'problem', 'The fields of the problem that differ from their defaults, named as in an instance file.',
    'convex_set', 'The budget and constraints that narrow the intervals, or NULL.',
    'options', 'The options that differ from their defaults, named as in an instance file.',
    'created_at', 'When the revision was stored.');

CREATE VIEW hedge.instances AS
SELECT i.name, r.kind, r.sense, r.uncertainty, r.revision, r.item_count, r.scenario_count,
    (SELECT s.id FROM hedge_private.strategy s WHERE s.id = i.strategy_id AND s.revision_id = i.revision_id) AS strategy_id,
    i.created_at, r.created_at AS revised_at
FROM hedge_private.instance i
JOIN hedge.revisions r ON r.id = i.revision_id;
CALL hedge_private.describe('hedge.instances', 'Each instance, as of its current revision.',
    'name', 'The name of the instance.',
    'kind', 'The kind of problem, such as shortest-path.',
    'sense', 'min if the numbers are costs, max if they are profits.',
    'uncertainty', 'intervals, scenarios or convex.',
    'revision', 'The number of the current revision.',
    'item_count', 'How many items there are.',
    'scenario_count', 'How many scenarios there are; 0 under intervals.',
    'strategy_id', 'The current strategy, or NULL until the current revision is solved.',
    'created_at', 'When the instance was first submitted.',
    'revised_at', 'When the current revision was stored.');

-- Unnesting a vector reads it once, where a subscript would read it again for each item.
CREATE VIEW hedge.revision_items AS
SELECT i.name AS instance, r.number AS revision, r.id = i.revision_id AS is_current, t.*
FROM hedge_private.revision r
JOIN hedge_private.instance i ON i.id = r.instance_id,
LATERAL (
    SELECT t.number AS position, t.name AS item, nullif(t.from_node, '') AS from_node, nullif(t.to_node, '') AS to_node,
        CASE WHEN r.kind = 'knapsack' THEN t.weight ELSE nullif(t.weight, 0) END AS weight, c.low, c.high
    FROM ROWS FROM (
        generate_series(1, (SELECT item_count FROM hedge_private.item_set WHERE id = r.item_set_id)),
        unnest((SELECT costs FROM hedge_private.cost_vector WHERE id = r.cost_vector_ids[1] AND r.scenarios = '{}')),
        unnest((SELECT costs FROM hedge_private.cost_vector WHERE id = r.cost_vector_ids[2] AND r.scenarios = '{}'))
    ) AS c (number, low, high),
    LATERAL (SELECT * FROM hedge_private.item WHERE item_set_id = r.item_set_id AND number = c.number OFFSET 0) t
) t;

CREATE VIEW hedge.items AS SELECT * FROM hedge.revision_items WHERE is_current;

DO $$
DECLARE
    columns CONSTANT text[] := ARRAY[
        'instance', 'The name of the instance.',
        'revision', 'The number of the revision.',
        'is_current', 'Whether that is the newest revision.',
        'position', 'The place of the item in the instance, from 1.',
        'item', 'The id of the item.',
        'from_node', 'The node or agent that the item starts at, or NULL.',
        'to_node', 'The node or task that the item ends at, or NULL.',
        'weight', 'The weight of a knapsack item, or NULL.',
        'low', 'The least that the item can cost; NULL under scenarios, whose costs are in hedge.revision_costs.',
        'high', 'The most that the item can cost; NULL under scenarios.'];
BEGIN
    CALL hedge_private.describe('hedge.items', 'The items of each instance, as of its current revision.', VARIADIC columns);
    CALL hedge_private.describe('hedge.revision_items', 'The items of every revision.', VARIADIC columns);
END $$;

CREATE VIEW hedge.revision_costs AS
SELECT i.name AS instance, r.number AS revision, r.id = i.revision_id AS is_current, s.name AS scenario,
    (SELECT t.name FROM hedge_private.item t WHERE t.item_set_id = r.item_set_id AND t.number = c.number) AS item, c.cost
FROM hedge_private.revision r
JOIN hedge_private.instance i ON i.id = r.instance_id,
    unnest(r.scenarios, r.cost_vector_ids) AS s (name, vector),
    unnest((SELECT costs FROM hedge_private.cost_vector WHERE id = s.vector)) WITH ORDINALITY AS c (cost, number)
WHERE r.scenarios <> '{}';
CALL hedge_private.describe('hedge.revision_costs', 'What each item costs in each scenario, for every revision that has scenarios.',
    'instance', 'The name of the instance.',
    'revision', 'The number of the revision.',
    'is_current', 'Whether that is the newest revision.',
    'scenario', 'The name of the scenario.',
    'item', 'The id of the item.',
    'cost', 'The cost or profit of the item in the scenario.');

-- The views name a plan's items by one index lookup each, and only when the column is asked for.
CREATE VIEW hedge.strategies AS
SELECT s.id, i.name AS instance, r.number AS revision,
    s.id IS NOT DISTINCT FROM i.strategy_id AND r.id = i.revision_id AS is_current,
    s.status, s.objective, s.regret, s.lower_bound,
    CASE WHEN s.regret > 0 THEN (s.regret - s.lower_bound) / s.regret ELSE 0 END AS gap,
    s.nominal_regret,
    ARRAY(SELECT (SELECT t.name FROM hedge_private.item t WHERE t.item_set_id = r.item_set_id AND t.number = n)
          FROM unnest(s.nominal_items) n) AS nominal_items,
    s.cap, nullif(s.guarantee, 0) AS guarantee,
    (SELECT max(p.number) FROM hedge_private.plan p WHERE p.strategy_id = s.id) AS plan_count,
    s.oracle_calls, s.reused_cuts, s.seconds AS solve_seconds, s.method, coalesce(s.notes, '{}') AS notes, s.solved_at
FROM hedge_private.strategy s
JOIN hedge_private.revision r ON r.id = s.revision_id
JOIN hedge_private.instance i ON i.id = r.instance_id;
CALL hedge_private.describe('hedge.strategies', 'Every strategy: a mix of plans, with the bounds that prove how good it is.',
    'id', 'Identifies the strategy.',
    'instance', 'The name of the instance.',
    'revision', 'The number of the revision that was solved.',
    'is_current', 'Whether a draw would now use this strategy.',
    'status', 'optimal if the bounds meet, time-limit if the solve stopped first, or approximate.',
    'objective', 'randomized, deterministic or capped.',
    'regret', 'The worst expected regret of the plans.',
    'lower_bound', 'A regret that no strategy allowed by the objective can beat.',
    'gap', '(regret - lower_bound) / regret, or 0 if there is no regret.',
    'nominal_regret', 'The worst regret of the midpoint-cost or mean-cost plan.',
    'nominal_items', 'The items of that plan.',
    'cap', 'The limit on the worst regret of each plan, or NULL.',
    'guarantee', 'The factor within which an approximation is of the best single plan, or NULL.',
    'plan_count', 'How many plans are mixed.',
    'oracle_calls', 'How many times the solve optimised for known costs.',
    'reused_cuts', 'How many cuts came from earlier solves.',
    'solve_seconds', 'How long the solve took.',
    'method', 'The algorithm that ran.',
    'notes', 'What a reader of this strategy should know.',
    'solved_at', 'When the strategy was stored.');

CREATE VIEW hedge.plans AS
SELECT p.strategy_id, p.number AS plan, p.probability,
    ARRAY(SELECT (SELECT t.name FROM hedge_private.item t WHERE t.item_set_id = r.item_set_id AND t.number = n)
          FROM unnest(p.items) n) AS items,
    cardinality(p.items) AS item_count, p.max_regret
FROM hedge_private.plan p
JOIN hedge_private.strategy s ON s.id = p.strategy_id
JOIN hedge_private.revision r ON r.id = s.revision_id;
CALL hedge_private.describe('hedge.plans', 'The plans of each strategy.',
    'strategy_id', 'The strategy.',
    'plan', 'The number of the plan, from 1 for the likeliest.',
    'probability', 'The chance that the plan is drawn.',
    'items', 'The ids of its items; for a path, in travel order.',
    'item_count', 'How many items it has.',
    'max_regret', 'The worst regret of this plan alone.');

CREATE VIEW hedge.marginals AS
SELECT s.id AS strategy_id,
    (SELECT t.name FROM hedge_private.item t WHERE t.item_set_id = r.item_set_id AND t.number = m.number) AS item,
    m.probability
FROM hedge_private.strategy s
JOIN hedge_private.revision r ON r.id = s.revision_id,
LATERAL (SELECT number, least(sum(probability), 1) AS probability
         FROM (SELECT unnest(p.items) AS number, p.probability FROM hedge_private.plan p WHERE p.strategy_id = s.id) used
         GROUP BY number) m;
CALL hedge_private.describe('hedge.marginals', 'The chance that each item is used. Items that no plan uses are left out.',
    'strategy_id', 'The strategy.',
    'item', 'The id of the item.',
    'probability', 'The total probability of the plans that use it.');

CREATE VIEW hedge.adversary AS
SELECT m.strategy_id, m.number AS move, m.probability, r.scenarios[m.scenario] AS scenario,
    CASE WHEN m.items IS NOT NULL THEN
        ARRAY(SELECT (SELECT t.name FROM hedge_private.item t WHERE t.item_set_id = r.item_set_id AND t.number = n)
              FROM unnest(m.items) n) END AS items,
    m.costs
FROM hedge_private.move m
JOIN hedge_private.strategy s ON s.id = m.strategy_id
JOIN hedge_private.revision r ON r.id = s.revision_id;
CALL hedge_private.describe('hedge.adversary', 'The mix of costs that proves the lower bound of each strategy.',
    'strategy_id', 'The strategy.',
    'move', 'The number of this choice of costs, from 1.',
    'probability', 'Its weight in the mix.',
    'scenario', 'Under scenarios, the one chosen.',
    'items', 'Under intervals, the items at their best cost; all others are at their worst.',
    'costs', 'Under a convex set, the cost of each item, by its position in hedge.revision_items.');

CREATE VIEW hedge.workers AS
SELECT id, host, pid, started_at, seen_at, live_until > now() AS is_live FROM hedge_private.worker;
CALL hedge_private.describe('hedge.workers', 'The workers that are running, and those that died within the last hour.',
    'id', 'Identifies one start of one worker.',
    'host', 'The machine that it runs on.',
    'pid', 'Its process id there.',
    'started_at', 'When it started.',
    'seen_at', 'Its last heartbeat.',
    'is_live', 'Whether its lease still holds.');

CREATE VIEW hedge.queues AS
SELECT CASE WHEN queue LIKE 'own\_%' THEN 'own' ELSE queue END AS queue, state::text, count(*) AS jobs, min(scheduled_at) AS oldest
FROM hedge_river.river_job
WHERE state IN ('available', 'retryable', 'running', 'scheduled')
GROUP BY 1, 2;
CALL hedge_private.describe('hedge.queues', 'How many unfinished jobs each queue holds.',
    'queue', 'tick, costs, solve, scheduled, quick, draw, or own for the jobs that a command works itself.',
    'state', 'available, running, retryable or scheduled.',
    'jobs', 'How many jobs are in that state.',
    'oldest', 'When the oldest of them became due.');

-- +goose StatementEnd
