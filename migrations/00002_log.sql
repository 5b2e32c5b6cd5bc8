-- The decision log: a hash chain for each instance. docs/audit.md specifies the hashed bytes.

-- +goose Up

-- A chain's row is locked by whoever appends to it. The instance's own row will not do: a planner's open
-- transaction may hold that for as long as it likes.
CREATE TABLE hedge_private.chain (
    instance_id bigint PRIMARY KEY REFERENCES hedge_private.instance
);

-- A strategy's weights and digest, worked out at its first draw so that later draws need not read its plans.
CREATE TABLE hedge_private.odds (
    strategy_id bigint PRIMARY KEY REFERENCES hedge_private.strategy,
    digest      bytea    NOT NULL,
    weights     bigint[] NOT NULL
);

-- The item ids of each plan that has been drawn, so that reading a decision takes one lookup and not one for each item.
CREATE TABLE hedge_private.drawn (
    strategy_id bigint REFERENCES hedge_private.odds,
    plan        integer,
    items       text[] NOT NULL,
    PRIMARY KEY (strategy_id, plan)
);

CREATE SEQUENCE hedge_private.decision_id;

CREATE TABLE hedge_private.log (
    instance_id     bigint      NOT NULL REFERENCES hedge_private.chain,
    seq             bigint      NOT NULL,
    previous        bytea,
    kind            text        NOT NULL CHECK (kind IN ('schedule', 'seal', 'draw', 'skip', 'override', 'outcome')),
    at              timestamptz NOT NULL,
    decision_id     bigint,
    schedule        text,
    slot            timestamptz,
    key             text,
    revision        integer,
    revision_digest bytea,
    strategy_id     bigint REFERENCES hedge_private.odds,
    strategy_digest bytea,
    witness         text,
    commitment      bytea,
    seal            bytea,
    seed            bytea,
    nonce           bytea,
    signature       bytea,
    ticket          bigint,
    plan            integer,
    detail          json, -- not jsonb, since the text is hashed as it was written
    hash            bytea       NOT NULL,
    costs           float8[],
    PRIMARY KEY (instance_id, seq)
);

CREATE UNIQUE INDEX log_one_per_key ON hedge_private.log (instance_id, key) WHERE kind = 'seal' AND key IS NOT NULL;
CREATE UNIQUE INDEX log_one_per_slot ON hedge_private.log (instance_id, schedule, slot)
    WHERE kind IN ('seal', 'skip') AND schedule IS NOT NULL;
CREATE UNIQUE INDEX log_seal ON hedge_private.log (decision_id) WHERE kind = 'seal';
CREATE UNIQUE INDEX log_draw ON hedge_private.log (decision_id) WHERE kind = 'draw';
CREATE INDEX log_draw_by_instance ON hedge_private.log (instance_id, decision_id) WHERE kind = 'draw';
CREATE INDEX log_draw_by_instance_time ON hedge_private.log (instance_id, at) WHERE kind = 'draw';
CREATE INDEX log_draw_by_instance_slot ON hedge_private.log (instance_id, slot) WHERE kind = 'draw';
CREATE INDEX log_draw_by_schedule ON hedge_private.log (schedule, slot) WHERE kind = 'draw';
CREATE INDEX log_draw_by_time ON hedge_private.log (at) WHERE kind = 'draw';
CREATE INDEX log_draw_by_slot ON hedge_private.log (slot) WHERE kind = 'draw';
CREATE INDEX log_schedule ON hedge_private.log (instance_id, schedule, seq) WHERE kind = 'schedule';
CREATE INDEX log_outcome ON hedge_private.log (instance_id, decision_id, seq) WHERE kind = 'outcome';
CREATE INDEX log_aftermath ON hedge_private.log (decision_id, seq) WHERE kind IN ('override', 'outcome');

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON hedge_private.log
    FOR EACH STATEMENT EXECUTE FUNCTION hedge_private.refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON hedge_private.odds
    FOR EACH STATEMENT EXECUTE FUNCTION hedge_private.refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON hedge_private.drawn
    FOR EACH STATEMENT EXECUTE FUNCTION hedge_private.refuse_change();

-- The secret of each seal that waits for a witness. No view shows it, and its draw moves it to the log.
CREATE TABLE hedge_private.seed (
    decision_id bigint PRIMARY KEY,
    seed        bytea NOT NULL
);

-- SQL cannot check a signature, so the first one offered must not shut out the rest. The draw takes the first that is valid.
CREATE TABLE hedge_private.signature (
    id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    decision_id bigint NOT NULL REFERENCES hedge_private.seed ON DELETE CASCADE,
    nonce       bytea  NOT NULL CHECK (octet_length(nonce) = 32),
    signature   bytea  NOT NULL CHECK (octet_length(signature) = 64),
    UNIQUE (decision_id, nonce, signature)
);

-- +goose StatementBegin
CREATE FUNCTION hedge.witness_pending(public_key text)
RETURNS TABLE (instance text, seq bigint, at timestamptz, hash bytea, decision_id bigint, schedule text, slot timestamptz)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT i.name, l.seq, l.at, l.hash, l.decision_id, l.schedule, l.slot
    FROM hedge_private.log l
    JOIN hedge_private.instance i ON i.id = l.instance_id
    WHERE l.kind = 'seal' AND l.witness = $1 AND l.decision_id = ANY (ARRAY(SELECT s.decision_id FROM hedge_private.seed s))
    ORDER BY l.decision_id
$$;
-- +goose StatementEnd

-- +goose StatementBegin
CREATE FUNCTION hedge.witness_sign(decision_id bigint, nonce bytea, signature bytea) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    INSERT INTO hedge_private.signature (decision_id, nonce, signature)
    SELECT s.decision_id, $2, $3 FROM hedge_private.seed s WHERE s.decision_id = $1 FOR KEY SHARE
    ON CONFLICT DO NOTHING
$$;
-- +goose StatementEnd

REVOKE ALL ON FUNCTION hedge.witness_pending, hedge.witness_sign FROM PUBLIC;
COMMENT ON FUNCTION hedge.witness_pending IS 'The seals that wait for the witness with this public key. For hedge audit witness.';
COMMENT ON FUNCTION hedge.witness_sign IS 'Offers a signed nonce for a waiting seal. For hedge audit witness.';

CREATE VIEW hedge.decisions AS
SELECT l.decision_id AS id, i.name AS instance, l.schedule, l.slot, l.key, l.revision, l.strategy_id, l.plan, d.items,
    p.probability, p.max_regret, l.at AS drawn_at, s.status,
    CASE WHEN s.regret > 0 THEN (s.regret - s.lower_bound) / s.regret ELSE 0 END AS gap,
    l.detail ->> 'stale' IS NOT NULL AS stale, l.detail ->> 'stale' AS stale_reason,
    l.detail ->> 'triggered' IS NOT NULL AS triggered, l.witness,
    o.detail IS NOT NULL AS overridden,
    CASE WHEN o.detail IS NULL THEN d.items ELSE ARRAY(SELECT json_array_elements_text(o.detail -> 'items')) END AS used_items,
    o.detail ->> 'reason' AS override_reason
FROM hedge_private.log l
JOIN hedge_private.instance i ON i.id = l.instance_id
LEFT JOIN hedge_private.strategy s ON s.id = l.strategy_id
LEFT JOIN hedge_private.plan p ON p.strategy_id = l.strategy_id AND p.number = l.plan
LEFT JOIN hedge_private.drawn d ON d.strategy_id = l.strategy_id AND d.plan = l.plan
LEFT JOIN LATERAL (
    SELECT o.detail FROM hedge_private.log o WHERE o.kind = 'override' AND o.decision_id = l.decision_id ORDER BY o.seq DESC LIMIT 1
) o ON true
WHERE l.kind = 'draw';

CALL hedge_private.describe('hedge.decisions', 'Each plan that was drawn. A seal that waits for its witness is not here yet.',
    'id', 'The decision''s number, as hedge outcome and hedge audit explain take it.',
    'instance', 'The instance''s name.',
    'schedule', 'The schedule that drew it, or NULL if it was drawn on request.',
    'slot', 'The due time that it is for, or NULL if it was drawn on request.',
    'key', 'The key given with the request, if any. The same key gives the same decision.',
    'revision', 'The revision whose costs the strategy was solved for.',
    'strategy_id', 'The strategy that it was drawn from: hedge.strategies.id.',
    'plan', 'The plan''s number in that strategy: hedge.plans.plan.',
    'items', 'The items of the plan that was drawn; a path''s are in travel order.',
    'probability', 'The chance that this plan had of being drawn.',
    'max_regret', 'The worst regret of this plan taken alone.',
    'drawn_at', 'When it was drawn.',
    'status', 'The strategy''s status: optimal, time-limit or approximate.',
    'gap', 'How far apart the strategy''s bounds are, as a share of its regret.',
    'stale', 'Whether the strategy was for costs other than the latest.',
    'stale_reason', 'Why it was, if so.',
    'triggered', 'Whether someone asked for this slot, outside the schedule''s own times.',
    'witness', 'The public key of the witness whose nonce went into the draw, if any.',
    'overridden', 'Whether a planner recorded using another plan.',
    'used_items', 'The items of the latest override, or else of the plan that was drawn.',
    'override_reason', 'The reason given for the latest override.');

CREATE VIEW hedge.outcomes AS
SELECT l.decision_id, i.name AS instance, l.schedule, l.slot,
    (SELECT d.at FROM hedge_private.log d WHERE d.kind = 'draw' AND d.decision_id = l.decision_id) AS drawn_at,
    l.at AS recorded_at, o.cost, o.best_cost, o.regret, o.nominal_regret, o.used_regret, s.regret AS guarantee,
    avg(o.regret) OVER so_far AS mean_regret,
    avg(o.nominal_regret) OVER so_far AS mean_nominal_regret,
    avg(s.regret) OVER so_far AS mean_guarantee,
    o.outside_items
FROM hedge_private.log l
JOIN hedge_private.instance i ON i.id = l.instance_id
JOIN hedge_private.strategy s ON s.id = l.strategy_id
CROSS JOIN json_to_record(l.detail)
    AS o (cost float8, best_cost float8, regret float8, nominal_regret float8, used_regret float8, outside_items text[])
WHERE l.kind = 'outcome' AND NOT EXISTS (
    SELECT FROM hedge_private.log later
    WHERE later.kind = 'outcome' AND later.instance_id = l.instance_id AND later.decision_id = l.decision_id AND later.seq > l.seq)
WINDOW so_far AS (PARTITION BY i.name ORDER BY l.decision_id);

CALL hedge_private.describe('hedge.outcomes', 'How each decision fared at the costs that came true. A corrected outcome shows its latest figures.',
    'decision_id', 'The decision: hedge.decisions.id.',
    'instance', 'The instance''s name.',
    'schedule', 'The decision''s schedule, if any.',
    'slot', 'The decision''s slot, if any.',
    'drawn_at', 'When the decision was drawn.',
    'recorded_at', 'When the outcome was recorded.',
    'cost', 'What the drawn plan cost, or earned if the problem is maximised.',
    'best_cost', 'What the best plan for these costs would have cost or earned.',
    'regret', 'The realised regret of the drawn plan.',
    'nominal_regret', 'The regret that the nominal plan would have had.',
    'used_regret', 'The realised regret of the plan that was used: the override''s, if there is one.',
    'guarantee', 'The strategy''s worst expected regret. It bounds the mean over many draws, not any one of them.',
    'mean_regret', 'The mean of regret over the instance''s outcomes up to this decision.',
    'mean_nominal_regret', 'The mean of nominal_regret over the same outcomes.',
    'mean_guarantee', 'The mean of guarantee over the same outcomes, to set beside mean_regret.',
    'outside_items', 'Items whose cost fell outside their stated range. The guarantee does not cover such costs.');

CREATE VIEW hedge.audit_log AS
SELECT i.name AS instance, l.seq, encode(l.previous, 'hex') AS previous, l.kind, l.at, l.decision_id, l.schedule, l.slot, l.key,
    l.revision, encode(l.revision_digest, 'hex') AS revision_digest,
    l.strategy_id, encode(l.strategy_digest, 'hex') AS strategy_digest, l.witness,
    encode(l.commitment, 'hex') AS commitment, encode(l.seal, 'hex') AS seal, encode(l.seed, 'hex') AS seed,
    encode(l.nonce, 'hex') AS nonce, encode(l.signature, 'hex') AS signature, l.ticket, l.plan, l.detail,
    encode(l.hash, 'hex') AS hash
FROM hedge_private.log l
JOIN hedge_private.instance i ON i.id = l.instance_id;

CALL hedge_private.describe('hedge.audit_log', 'Each instance''s hash chain. Bytes are in hexadecimal. An entry''s hash covers the columns before it, in order.',
    'instance', 'The instance''s name.',
    'seq', 'The entry''s place in the instance''s chain, from 1.',
    'previous', 'The hash of the entry before.',
    'kind', 'schedule, seal, draw, skip, override or outcome.',
    'at', 'When the entry was written, by the database''s clock.',
    'decision_id', 'The decision that the entry is about.',
    'schedule', 'The schedule that the entry is about.',
    'slot', 'The slot; for a skip, the first one skipped; for a change to a schedule, when it took effect.',
    'key', 'The key given with a request to draw.',
    'revision', 'The number of the sealed revision.',
    'revision_digest', 'The digest of the sealed revision.',
    'strategy_id', 'The sealed strategy.',
    'strategy_digest', 'The digest of the sealed strategy''s plans, weights, adversary and bounds.',
    'witness', 'The public key of the schedule''s witness.',
    'commitment', 'In a seal, the hash of the seed.',
    'seal', 'In a draw, the hash of its seal.',
    'seed', 'In a draw, the seed that its seal committed to.',
    'nonce', 'In a witnessed draw, the witness''s nonce.',
    'signature', 'In a witnessed draw, the witness''s signature.',
    'ticket', 'In a draw, the number below 2^48 that picked the plan.',
    'plan', 'The number of the plan that was drawn.',
    'detail', 'What else this kind of entry records.',
    'hash', 'The entry''s hash.');

-- The two helpers are plain expressions, which PostgreSQL inlines. Their bodies are bound now, so no search_path can change them.
CREATE FUNCTION hedge.audit_field(value text) RETURNS bytea LANGUAGE sql STABLE PARALLEL SAFE
RETURN int4send(octet_length(convert_to(coalesce(value, ''), 'UTF8'))) || convert_to(coalesce(value, ''), 'UTF8');
COMMENT ON FUNCTION hedge.audit_field IS 'A field as the log hashes it: its length in four bytes, then its UTF-8.';

CREATE FUNCTION hedge.audit_time(value timestamptz) RETURNS text LANGUAGE sql STABLE PARALLEL SAFE
RETURN to_char(value AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"');
COMMENT ON FUNCTION hedge.audit_time IS 'A time as the log hashes it.';

CREATE VIEW hedge.audit_check AS
SELECT *, link_ok AND hash_ok AND commitment_ok IS NOT FALSE AND ticket_ok IS NOT FALSE AND plan_ok IS NOT FALSE AS ok
FROM (
    SELECT e.instance, e.seq, e.kind, e.decision_id,
        e.seq = coalesce(lag(e.seq) OVER chain, 0) + 1 AND e.previous IS NOT DISTINCT FROM lag(e.hash) OVER chain AS link_ok,
        e.hash IS NOT DISTINCT FROM encode(sha256(
            hedge.audit_field('hedge/entry/v1') || hedge.audit_field(e.instance) || hedge.audit_field(e.seq::text)
            || hedge.audit_field(e.previous) || hedge.audit_field(e.kind) || hedge.audit_field(hedge.audit_time(e.at))
            || hedge.audit_field(e.decision_id::text) || hedge.audit_field(e.schedule)
            || hedge.audit_field(hedge.audit_time(e.slot)) || hedge.audit_field(e.key)
            || hedge.audit_field(e.revision::text) || hedge.audit_field(e.revision_digest)
            || hedge.audit_field(e.strategy_id::text) || hedge.audit_field(e.strategy_digest) || hedge.audit_field(e.witness)
            || hedge.audit_field(e.commitment) || hedge.audit_field(e.seal) || hedge.audit_field(e.seed)
            || hedge.audit_field(e.nonce) || hedge.audit_field(e.signature) || hedge.audit_field(e.ticket::text)
            || hedge.audit_field(e.plan::text) || hedge.audit_field(e.detail::text)), 'hex') AS hash_ok,
        CASE WHEN e.kind = 'draw' THEN EXISTS (
            SELECT FROM hedge_private.log s
            WHERE s.kind = 'seal' AND s.decision_id = e.decision_id AND encode(s.hash, 'hex') = e.seal
                AND s.commitment = sha256(hedge.audit_field('hedge/seed/v1') || hedge.audit_field(e.seed))
        ) END AS commitment_ok,
        CASE WHEN e.kind = 'draw' THEN e.ticket IS NOT DISTINCT FROM ('x' || left(encode(sha256(
            hedge.audit_field('hedge/ticket/v1') || hedge.audit_field(e.seed) || hedge.audit_field(e.seal)
            || hedge.audit_field(e.nonce)), 'hex'), 12))::bit(48)::bigint END AS ticket_ok,
        CASE WHEN e.kind = 'draw' THEN coalesce((
            SELECT e.ticket >= sum(w) - o.weights[e.plan] AND e.ticket < sum(w)
            FROM hedge_private.odds o, unnest(o.weights[1:e.plan]) AS w
            WHERE o.strategy_id = e.strategy_id GROUP BY o.strategy_id
        ), false) END AS plan_ok
    FROM hedge.audit_log e
    WINDOW chain AS (PARTITION BY e.instance ORDER BY e.seq)
) checks;

CALL hedge_private.describe('hedge.audit_check', 'The log''s links and tickets, recomputed with the built-in sha256. hedge audit verify checks more.',
    'instance', 'The instance''s name.',
    'seq', 'The entry''s place in the instance''s chain.',
    'kind', 'The entry''s kind.',
    'decision_id', 'The decision that the entry is about.',
    'link_ok', 'Whether the entry comes next after the one before, and names its hash.',
    'hash_ok', 'Whether the entry''s fields give its hash.',
    'commitment_ok', 'For a draw, whether its seal committed to its seed.',
    'ticket_ok', 'For a draw, whether the seed, the seal and the nonce give its ticket.',
    'plan_ok', 'For a draw, whether its ticket falls in its plan''s share.',
    'ok', 'Whether every check that applies holds.');
