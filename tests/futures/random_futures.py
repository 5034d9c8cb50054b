"""Seeded models with futures, each also written as one ordinary model with a copy of the network per future."""

import random
from dataclasses import dataclass

PRICES = ("cost", "fixed", "opening", "holding", "disposal", "penalty")


@dataclass
class RandomFutures:
    """`things` has the attributes of each declaration, as `lane S0{f} -> W0{f}`. A tuple has one per future."""

    periods: int
    chances: list
    things: dict
    goal: str

    @classmethod
    def drawn(cls, seed, *, is_linear, has_tail=True):
        rng = random.Random(seed)
        count, periods = rng.choice([2, 3, 4]), rng.choice([1, 2])
        weights = [rng.choice([1, 1, 2, 5]) for _ in range(count)]

        def varying(*values):
            return tuple(rng.choice(values) for _ in range(count))

        def some(**attributes):
            return {name: value for name, (chance, value) in attributes.items() if rng.random() < chance}

        def committed(chance):
            return some(committed=(chance, rng.choice(["true", 1])))

        def choices(chance):
            lumpy = some(fixed=(chance, rng.randint(5, 40)), min=(chance / 2, 12), batch=(chance / 2, 5))
            return {} if is_linear else lumpy

        things = {}
        for s in range(2):
            own = some(capacity=(0.6, varying(0, 30, 45, 80, 80)), opening=(0.5, varying(0, 30, 60, 60)))
            if tied := committed(0.5):
                own |= tied | (some(fixed=(0.3, 20), batch=(0.2, 10)) if tied["committed"] == "true" else {})
            things[f"supplier S{s}{{f}}"] = {"cost": varying(1, 2, 4)} | choices(0.3) | own
        for w in range(2):
            own = some(opening=(0.6, rng.randint(10, 90)), disposal=(0.5, 1), storage=(0.3, varying(0, 10, 40)))
            things[f"warehouse W{w}{{f}}"] = {"holding": rng.choice([0.5, 2])} | own | committed(0.1)
        for c in range(2):
            demand = tuple([rng.choice([0, 4, 10, 25]) for _ in range(periods)] for _ in range(count))
            things[f"customer C{c}{{f}}"] = {"demand": demand} | some(penalty=(0.7, 25), disposal=(0.3, 2))
        for ends in [f"S{s}{{f}} -> W{w}" for s in range(2) for w in range(2)] + [
            f"W{w}{{f}} -> C{c}" for w in range(2) for c in range(2)
        ]:
            own = some(opening=(0.15, 15), capacity=(0.15, varying(5, 20, 40))) | committed(0.1) | choices(0.25)
            things[f"lane {ends}{{f}}"] = {"cost": rng.randint(1, 5)} | own
        tails = ["", "", "{ tail: 0 }", "{ tail: 30% }", "{ tail: 50%, caution: 40% }"]
        return cls(periods, [w / sum(weights) for w in weights], things, rng.choice(tails) if has_tail else "")

    @property
    def text(self):
        lines = [f"periods {self.periods}", f"uncertain f = 1..{len(self.chances)} {{ probability: {self.chances} }}"]
        for thing, attributes in self.things.items():
            entries = (
                f"{name}: {f'{list(value)}[f]' if type(value) is tuple else value}"
                for name, value in attributes.items()
            )
            lines.append(f"{thing.format(f='')} {{ {', '.join(entries)} }}")
        return "\n".join([*lines, f"minimize cost {self.goal}"])

    @property
    def as_one_model(self):
        """The expected cost: every price is weighted, and constraints make the copies agree."""
        lines = [
            f"periods {self.periods}",
            "def between(a, b) = [l for l in lanes where l.origin == a and l.destination == b][1]",
        ]
        for future, chance in enumerate(self.chances):
            for thing, attributes in self.things.items():
                own = {name: value[future] if type(value) is tuple else value for name, value in attributes.items()}
                entries = (f"{k}: {v * chance if k in PRICES else v}" for k, v in own.items() if k != "committed")
                lines.append(f"{thing.format(f=f'_{future}')} {{ {', '.join(entries)} }}")
        for future in range(1, len(self.chances)):
            for thing, attributes in self.things.items():
                kind, name = thing.replace(" ->", ",").split(" ", 1)
                ones = [name.format(f=f"_{which}") for which in (0, future)]
                agreeing = ["opened(between({}))" if kind == "lane" else "opened({})"] * ("opening" in attributes)
                last = {"true": self.periods, 1: 1, None: 0}[attributes.get("committed")]
                agreeing += [f"{'flow' if kind == 'lane' else 'made'}({{}}, period: {t + 1})" for t in range(last)]
                lines += [
                    f"constraint c{len(lines) + at}: {a.format(ones[0])} == {a.format(ones[1])}"
                    for at, a in enumerate(agreeing)
                ]
        return "\n".join(lines)
