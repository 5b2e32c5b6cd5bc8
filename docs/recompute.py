#!/usr/bin/env python3
"""Recomputes a bundle's hashes, digests and draws as audit.md specifies them, with none of hedge's code.

Usage: recompute.py BUNDLE. Signatures, slots and bounds are left to `hedge audit verify`.
"""
import json
import re
import struct
import sys
from fractions import Fraction
from hashlib import sha256
from itertools import accumulate
from typing import Any

Json = dict[str, Any]
SUBJECT = "decision schedule slot key revision revision_digest strategy strategy_digest witness".split()
FIELDS = [*"instance seq previous kind at".split(), *SUBJECT, *"commitment seal seed nonce signature ticket plan detail".split()]
NANOSECONDS = {"ns": 1, "µs": 10**3, "ms": 10**6, "s": 10**9, "m": 60 * 10**9, "h": 3600 * 10**9}


def number(x: float | None) -> bytes:
    return b"" if x is None else struct.pack(">d", x + 0.0)


def H(*fields: bytes | str | int | None) -> str:
    parts = [f if isinstance(f, bytes) else b"" if f is None else str(f).encode() for f in fields]
    return sha256(b"".join(struct.pack(">I", len(part)) + part for part in parts)).hexdigest()


def listed(owner: Json, name: str) -> list[Any]:
    return [len(owner.get(name, [])), *owner.get(name, [])]


def weigh(plans: list[Json]) -> list[int]:
    weights = [int(plan["probability"] * 2**48) for plan in plans]
    weights[weights.index(max(weights))] += 2**48 - sum(weights)
    return weights


def strategy_digest(revision: str, r: Json) -> str:
    f = [revision, r["status"], r["objective"], number(r["regret"]), number(r["lower_bound"]), number(r.get("cap"))]
    f += [number(r.get("guarantee", 0)), len(r["plans"])]
    for plan, weight in zip(r["plans"], weigh(r["plans"])):
        f += [number(plan["probability"]), weight, number(plan.get("max_regret")), *listed(plan, "items")]
    f += [len(r["adversary"])]
    for move in r["adversary"]:
        f += [number(move["probability"]), move.get("scenario"), *listed(move, "items"), len(move.get("costs", {}))]
        f += [part for item, cost in sorted(move.get("costs", {}).items()) for part in (item, number(cost))]
    f += [*listed(r["nominal"], "items"), number(r["nominal"]["max_regret"]), number(r["stats"]["seconds"])]
    f += [r["stats"]["oracle_calls"], r["stats"]["reused_cuts"], r["stats"].get("method"), *listed(r, "notes")]
    return H("hedge/strategy/v1", *f)


def encode(*values: bytes | str | int) -> bytes:
    """The encoding of revisions: an int is a count or flag, a str a text, and bytes stand as they are."""
    return b"".join(
        v if isinstance(v, bytes) else struct.pack(">Q", v) if isinstance(v, int) else encode(len(v.encode()), v.encode())
        for v in values)


def optional(x: float | None) -> bytes:
    return encode(x is not None, number(x))


def constraints(owner: Json) -> bytes:
    return encode(len(owner.get("constraints", [])), *(
        encode(c.get("name", ""), len(c["terms"]), *(encode(i, number(a)) for i, a in sorted(c["terms"].items())),
               optional(c.get("min")), optional(c.get("max")))
        for c in owner.get("constraints", [])))


def revision_digest(instance: Json) -> str:
    p, items, nodes = instance["problem"], instance["items"], instance.get("nodes", {})
    limits, o, scenarios = instance.get("uncertainty", {}), instance.get("options", {}), instance.get("scenarios", [])
    time_limit = sum(Fraction(n) * NANOSECONDS[unit] for n, unit in re.findall(r"([\d.]+)([^\d.]+)", o.get("time_limit", "")))
    structure = encode(
        "hedge items 1", len(items), *(encode(i["id"], i.get("from", ""), i.get("to", ""), number(i.get("weight", 0))) for i in items),
        len(nodes), *(encode(name, number(nodes[name]["x"]), number(nodes[name]["y"])) for name in sorted(nodes)))
    vectors = zip(*(i["costs"] if scenarios else (i["low"], i["high"]) for i in items))
    return sha256(encode(
        "hedge revision 1", instance["name"], p["kind"], p.get("sense", "max" if p["kind"] == "knapsack" else "min") == "max",
        p.get("count", 0), p.get("source", ""), p.get("target", ""), not p.get("directed", True), number(p.get("capacity", 0)),
        constraints(p), optional(limits.get("budget")), constraints(limits),
        number(0 if o.get("gap") == 1e-6 else o.get("gap", 0)), int(time_limit), o.get("method", "").replace("auto", ""),
        o.get("deterministic", False), optional(o.get("max_regret")), o.get("approximation", ""),
        sha256(structure).digest(), len(scenarios), *scenarios,
        *(sha256(encode("hedge costs 1", len(items), *map(number, vector))).digest() for vector in vectors))).hexdigest()


def main(path: str) -> None:
    results: dict[tuple[str, str], Json] = {}
    seals: dict[str, Json] = {}
    previous: str | None = None
    for line in map(json.loads, open(path, encoding="utf-8-sig")):
        if s := line.get("strategy"):
            revision = revision_digest(s["instance"])
            results[revision, strategy_digest(revision, s["result"])] = s["result"]
        if not (e := line.get("entry")):
            continue

        def require(holds: bool, what: str) -> None:
            if not holds:
                sys.exit(f"entry {e['seq']}: wrong {what}")

        require(H("hedge/entry/v1", *map(e.get, FIELDS)) == e["hash"], "hash")
        require(previous is None or previous == e.get("previous"), "link")
        previous = e["hash"]
        if e["kind"] == "seal":
            seals[e["hash"]] = e
        elif e["kind"] == "outcome":
            require(H("hedge/costs/v1", *map(number, e["costs"])) == json.loads(e["detail"])["costs_digest"], "costs")
        elif e["kind"] == "draw":
            seal = seals.pop(e["seal"], {})
            require(all(seal.get(name) == e.get(name) for name in SUBJECT) and ("nonce" in e) == ("witness" in e), "seal")
            require(H("hedge/seed/v1", e["seed"]) == seal["commitment"], "seed")
            require((e["revision_digest"], e["strategy_digest"]) in results, "revision or strategy")
            plans = results[e["revision_digest"], e["strategy_digest"]]["plans"]
            ticket = int(H("hedge/ticket/v1", e["seed"], e["seal"], e.get("nonce"))[:12], 16)
            plan = next(n for n, total in enumerate(accumulate(weigh(plans)), 1) if total > ticket)
            require((ticket, plan) == (e["ticket"], e["plan"]), "ticket or plan")
            print(f"decision {e['decision']}: ticket {ticket}, plan {plan}: {json.dumps(plans[plan - 1]['items'])}")


if __name__ == "__main__":
    main(sys.argv[1])
