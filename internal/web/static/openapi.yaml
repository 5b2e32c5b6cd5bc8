openapi: 3.1.0
info:
  title: hedge
  version: "1"
  description: |
    Store instances, read their strategies and draw decisions. Later releases may add fields and addresses, and keep
    those that are here. Every error is application/problem+json.
servers:
  - url: /
security:
  - token: []
  - {}

paths:
  /healthz:
    get:
      operationId: health
      summary: The process is alive
      security: []
      responses:
        "200": {$ref: "#/components/responses/Text"}
        default: {$ref: "#/components/responses/Problem"}
  /readyz:
    get:
      operationId: readiness
      summary: The database answers, and a worker is running
      security: []
      responses:
        "200": {$ref: "#/components/responses/Text"}
        default: {$ref: "#/components/responses/Problem"}
  /metrics:
    get:
      operationId: metrics
      summary: Metrics, for Prometheus
      responses:
        "200": {$ref: "#/components/responses/Text"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/openapi.json:
    get:
      operationId: openAPI
      summary: This document
      responses:
        "200":
          description: The document.
          content: {application/json: {schema: {type: object}}}
        default: {$ref: "#/components/responses/Problem"}

  /api/v1/instances:
    get:
      operationId: listInstances
      summary: List instances by name
      parameters:
        - {name: after, in: query, description: Start after this name., schema: {type: string}}
        - $ref: "#/components/parameters/Limit"
      responses:
        "200":
          description: One page of instances.
          content:
            application/json:
              schema:
                type: object
                required: [instances]
                properties:
                  instances: {type: array, items: {$ref: "#/components/schemas/InstanceSummary"}}
                  next: {$ref: "#/components/schemas/Next"}
        default: {$ref: "#/components/responses/Problem"}

  /api/v1/instances/{name}:
    parameters:
      - $ref: "#/components/parameters/Name"
    get:
      operationId: getInstance
      summary: Where an instance stands
      responses:
        "200":
          description: The instance, as of its current revision.
          content: {application/json: {schema: {$ref: "#/components/schemas/InstanceSummary"}}}
        default: {$ref: "#/components/responses/Problem"}
    put:
      operationId: putInstance
      summary: Store a revision and queue its solve
      description: The name in the address counts, not the one in the body. The same content again makes no new revision.
      requestBody:
        required: true
        description: An instance file in JSON, of at most 128 MiB, that names no other file.
        content: {application/json: {schema: {$ref: "#/components/schemas/Instance"}}}
      responses:
        "200":
          description: The current revision already had this content.
          content: {application/json: {schema: {$ref: "#/components/schemas/Submission"}}}
        "201":
          description: A new revision.
          content: {application/json: {schema: {$ref: "#/components/schemas/Submission"}}}
        default: {$ref: "#/components/responses/Problem"}

  /api/v1/instances/{name}/strategy:
    parameters:
      - $ref: "#/components/parameters/Name"
    get:
      operationId: getStrategy
      summary: The current revision's strategy
      description: Until the revision is solved the answer is 409, with the code no-strategy or solve-failed.
      parameters:
        - {name: wait, in: query, description: Seconds to wait for the solve., schema: {type: integer, minimum: 0, maximum: 25, default: 0}}
        - {name: If-None-Match, in: header, description: The ETag of an earlier answer., schema: {type: string}}
      responses:
        "200":
          description: What `hedge solve --json` prints, with the strategy's id and revision.
          headers: {ETag: {schema: {type: string}}}
          content: {application/json: {schema: {$ref: "#/components/schemas/Strategy"}}}
        "304": {description: The strategy has not changed.}
        default: {$ref: "#/components/responses/Problem"}

  /api/v1/instances/{name}/decisions:
    parameters:
      - $ref: "#/components/parameters/Name"
    get:
      operationId: listDecisions
      summary: List decisions, newest first
      parameters:
        - {name: before, in: query, description: Only decisions with a lower id., schema: {type: integer, format: int64}}
        - {name: schedule, in: query, description: Only this schedule's decisions., schema: {type: string}}
        - $ref: "#/components/parameters/From"
        - $ref: "#/components/parameters/To"
        - $ref: "#/components/parameters/Limit"
      responses:
        "200":
          description: One page of decisions.
          content:
            application/json:
              schema:
                type: object
                required: [decisions]
                properties:
                  decisions: {type: array, items: {$ref: "#/components/schemas/Decision"}}
                  next: {$ref: "#/components/schemas/Next"}
        default: {$ref: "#/components/responses/Problem"}
    post:
      operationId: draw
      summary: Draw a decision from the current strategy
      parameters:
        - name: Idempotency-Key
          in: header
          description: The same key gives the same decision of this instance, for good. It is the key of `hedge draw --key`.
          schema: {type: string, minLength: 1, maxLength: 200}
      responses:
        "200":
          description: The decision that an earlier request with this key drew.
          headers: {Idempotent-Replayed: {schema: {type: string, const: "true"}}}
          content: {application/json: {schema: {$ref: "#/components/schemas/Decision"}}}
        "201":
          description: A new decision.
          headers: {Location: {schema: {type: string}}}
          content: {application/json: {schema: {$ref: "#/components/schemas/Decision"}}}
        default: {$ref: "#/components/responses/Problem"}

  /api/v1/instances/{name}/bundle:
    parameters:
      - $ref: "#/components/parameters/Name"
    get:
      operationId: getBundle
      summary: The audit bundle, for `hedge audit verify`
      parameters:
        - $ref: "#/components/parameters/From"
        - $ref: "#/components/parameters/To"
      responses:
        "200":
          description: The bundle, in JSON Lines.
          content: {application/jsonl: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Problem"}

  /api/v1/decisions/{id}:
    parameters:
      - {name: id, in: path, required: true, schema: {type: integer, format: int64}}
    get:
      operationId: getDecision
      summary: One decision
      responses:
        "200":
          description: The decision.
          content: {application/json: {schema: {$ref: "#/components/schemas/Decision"}}}
        default: {$ref: "#/components/responses/Problem"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: "Required if, and only if, the server has HEDGE_HTTP_TOKEN set."}

  parameters:
    Name: {name: name, in: path, required: true, description: The instance's name., schema: {type: string, maxLength: 200}}
    Limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 50}}
    From: {name: from, in: query, description: "From this RFC 3339 time, or this date in UTC.", schema: {type: string}}
    To: {name: to, in: query, description: "Up to, and not including, this time or date.", schema: {type: string}}

  responses:
    Text:
      description: Plain text.
      content: {text/plain: {schema: {type: string}}}
    Problem:
      description: An error.
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}

  schemas:
    Problem:
      type: object
      required: [type, title, status, code, detail]
      properties:
        type: {type: string}
        title: {type: string}
        status: {type: integer}
        code:
          type: string
          description: What to tell errors apart by.
          enum: [invalid, unauthorized, unknown-host, cross-site, not-found, method-not-allowed, timeout,
                 no-strategy, solve-failed, too-large, internal, unavailable]
        detail: {type: string, description: "The place, the cause and the way out, a line for each mistake."}

    Next: {type: string, description: The address of the next page. The last page has none.}
    Items: {type: array, items: {type: string}, description: Item ids. A path's are in travel order.}
    Status: {type: string, enum: [optimal, time-limit, approximate]}
    Costs: {type: object, additionalProperties: {type: number}}

    Instance:
      type: object
      description: The outline of an instance file, whose own JSON Schema comes with hedge.
      required: [problem, items]
      properties:
        problem:
          type: object
          required: [kind]
          properties:
            kind: {type: string, enum: [selection, shortest-path, assignment, spanning-tree, min-cut, knapsack, binary-program]}
            sense: {type: string, enum: [min, max]}
            count: {type: integer}
            source: {type: string}
            target: {type: string}
            directed: {type: boolean}
            capacity: {type: number}
            constraints: {type: array, items: {type: object}}
        items:
          type: array
          items:
            type: object
            properties:
              id: {type: string}
              from: {type: string}
              to: {type: string}
              weight: {type: number}
              low: {type: number}
              high: {type: number}
              costs: {type: array, items: {type: number}, description: One for each scenario.}
        scenarios: {type: array, items: {type: string}}
        uncertainty: {type: object}
        options: {type: object}
        nodes: {type: object}

    Submission:
      type: object
      required: [name, revision, created, strategy_url]
      properties:
        name: {type: string}
        revision: {type: integer}
        created: {type: boolean}
        strategy_url: {type: string}

    InstanceSummary:
      type: object
      description: The strategy's fields are null until the current revision is solved.
      required: [name, kind, uncertainty, revision, item_count, strategy_id, regret, nominal_regret, solved_at]
      properties:
        name: {type: string}
        kind: {type: string}
        uncertainty: {type: string, enum: [intervals, scenarios, convex]}
        revision: {type: integer}
        item_count: {type: integer}
        strategy_id: {type: [integer, "null"]}
        status: {$ref: "#/components/schemas/Status"}
        regret: {type: [number, "null"]}
        nominal_regret: {type: [number, "null"]}
        solved_at: {type: [string, "null"], format: date-time}

    Strategy:
      type: object
      required: [id, revision, solved_at, name, status, objective, regret, lower_bound, plans, adversary, marginals, nominal, stats]
      properties:
        id: {type: integer}
        revision: {type: integer}
        solved_at: {type: string, format: date-time}
        name: {type: string}
        status: {$ref: "#/components/schemas/Status"}
        objective: {type: string, enum: [randomized, deterministic, capped]}
        regret: {type: number, description: The worst expected regret of the plans.}
        lower_bound: {type: number}
        cap: {type: number}
        guarantee: {type: number, description: An approximation's factor.}
        plans:
          type: array
          items:
            type: object
            required: [probability, items]
            properties:
              probability: {type: number}
              items: {$ref: "#/components/schemas/Items"}
              max_regret: {type: number}
        adversary:
          type: array
          items:
            type: object
            required: [probability]
            properties:
              probability: {type: number}
              items: {$ref: "#/components/schemas/Items"}
              scenario: {type: string}
              costs: {$ref: "#/components/schemas/Costs"}
        marginals: {type: object, additionalProperties: {type: number}}
        nominal:
          type: object
          required: [items, max_regret]
          properties:
            items: {$ref: "#/components/schemas/Items"}
            max_regret: {type: number}
        stats:
          type: object
          required: [seconds, oracle_calls, reused_cuts]
          properties:
            seconds: {type: number}
            oracle_calls: {type: integer}
            reused_cuts: {type: integer}
            method: {type: string}
        notes: {type: array, items: {type: string}}

    Decision:
      type: object
      required: [id, instance, revision, strategy_id, plan, items, probability, max_regret, drawn_at, status, gap, stale, overridden]
      properties:
        id: {type: integer}
        instance: {type: string}
        schedule: {type: string}
        slot: {type: string, format: date-time}
        key: {type: string}
        revision: {type: integer}
        strategy_id: {type: integer}
        plan: {type: integer, description: "The plan's place in the strategy, from 1."}
        items: {$ref: "#/components/schemas/Items"}
        probability: {type: number}
        max_regret: {type: [number, "null"], description: This plan's own worst regret.}
        drawn_at: {type: string, format: date-time}
        status: {$ref: "#/components/schemas/Status"}
        gap: {type: number}
        stale: {type: boolean, description: The strategy was not for the latest costs.}
        stale_reason: {type: string}
        witness: {type: string, description: The public key whose signature the draw waited for.}
        overridden: {type: boolean}
        used_items: {$ref: "#/components/schemas/Items"}
        override_reason: {type: string}
