"""For each function of the standard library, some calls and what they must give."""

CARD = "[0, 500, 1000], [40, 30, 20], per: 100"
STEPS = "[1, 5, 20], [4, 7, 15]"
TIERS = "[1000, 5000], [2%, 5%]"

# These need a plan, and are in test_plan_functions.py.
OF_A_PLAN = {"contracts.least_share", "contracts.greatest_share", "service.within_distance", "service.within_time"}

FIGURES = {
    "contracts.commitment": {"(700, 1000, 2)": 600, "(1200, 1000, 2)": 0},
    "inventory.by_turns": {"(1200, 8)": 150, "(100, 8, periods_per_year: 12)": 150},
    "freight.ltl": {
        f"({CARD})(300)": 120,
        f"({CARD})(450)": 150,  # as 500 at 30 a hundred
        f"({CARD})(2000)": 400,
        f"({CARD}, discount: 50%, minimum: 45, fuel: 20%)(300)": 72,  # 120, halved, plus a fifth
        f"({CARD}, discount: 50%, minimum: 45, fuel: 20%)(100)": 54,  # 20 is raised to 45, plus a fifth
        f"({CARD}, minimum: 45)(0)": 0,
    },
    "freight.ftl": {
        "(24, 400, 1.5)(25)": 1200,
        "(24, 100, 1.5, minimum: 300, fuel: 10%)(24)": 330,
        "(24, 400, 1.5, rest: incremental { from 0: 50 })(26)": 700,
        "(24, 400, 1.5, rest: incremental { from 0: 50 })(44)": 1200,
    },
    "freight.parcel": {
        f"({STEPS})(0)": 0,
        f"({STEPS})(0.2)": 4,
        f"({STEPS})(1)": 4,
        f"({STEPS})(1.1)": 7,
        f"({STEPS}, fuel: 10%)(20)": 16.5,
    },
    "freight.chargeable_weight": {
        "(50, 0.6)": 100,  # 600,000 cubic centimetres at 6,000 to the kilogram
        "(150, 0.6)": 150,
        "(150, 0.6, density: 333)": 199.8,
    },
    "freight.fuel_surcharge": {
        "(3.95, 3, 0.1, 1%)": 0.09,
        "(3.3, 3, 0.1, 1%)": 0.03,  # exactly on a step, though (3.3 - 3) / 0.1 is below 3 in floating point
        "(2.5, 3, 0.1, 1%)": 0,
    },
    "freight.road_distance": {"(Here, There)": 60, "(Here, There, circuity: 1.5)": 75},
    "contracts.rebate": {
        f"({TIERS})(999)": 0,
        f"({TIERS})(1000)": -20,
        f"({TIERS})(6000)": -300,
        "([0], [1%])(500)": -5,
    },
    "contracts.banded_rebate": {f"({TIERS})(1000)": 0, f"({TIERS})(6000)": -130, "([0], [1%])(500)": -5},
    "contracts.overtime": {"(160, 30)(160)": 4800, "(160, 30)(170)": 5250, "(0, 30, premium: 100%)(8)": 480},
    "inventory.cover": {
        "([10, 20, 40], 0.5)[1]": 10,
        "([10, 20, 40], 1.5)[1]": 40,
        "([10, 20, 40], 1.5, beyond: 8)[2]": 44,
        "([10, 20, 40], 1.5, beyond: 8)[3]": 12,
        "([10, 20, 40], 0)[1]": 0,
    },
    "inventory.safety_factor": {"(95%)": 1.6448536, "(2.5%)": -1.9599640},
    "inventory.safety_stock": {
        "(95%, 20, lead_time: 4)": 1.6448536 * 40,
        "(97.5%, 15, lead_time: 4, mean: 80, lead_time_deviation: 0.5)": 1.9599640 * 50,  # 30 and 40 in quadrature
        "(40%, 20)": 0,
    },
    "inventory.eoq": {"(1200, 50, 3)": 200},  # six orders cost 300, and so does the mean stock of 100
    "inventory.holding_cost": {"(200, 24%)": 48, "(200, 24%, periods_per_year: 12)": 4},
    "finance.annuity": {"(210, 10%, 2)": 121, "(1000, 0, 4)": 250},  # 231 - 121 = 110, and 121 - 121 = 0
    "finance.growth": {"(100, 10%, 3)[1]": 100, "(100, 10%, 3)[3]": 121},
    "units.lb_to_kg": {"(2000)": 907.18474},
    "units.kg_to_lb": {"(1000)": 2204.6226},
    "units.cwt_to_kg": {"(20)": 907.18474},
    "units.kg_to_cwt": {"(1000)": 22.046226},
    "units.miles_to_km": {"(100)": 160.9344},
    "units.km_to_miles": {"(100)": 62.137119},
}
