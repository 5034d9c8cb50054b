"""The language's own words, each with a line of help."""

from ptpl.model.schema import FIRM_ATTRIBUTES, OPTIONS, Attribute, attributes_of

STATEMENTS = {
    "model": "`model NAME`: a title for reports",
    "edition": "`edition 2`: lets the columns of tables give the attributes that came after the first release",
    "periods": '`periods 12` or `periods ["Q1", "Q2"]`: the horizon. Without it there is one period and a clock',
    "discount": "`discount 8%`: what each period's costs and revenue lose in worth against the period before",
    "param": "`param x = e`: a named value, which a scenario or `--set` can replace",
    "uncertain": "`uncertain x = [a, b] [{ probability }]`: a param that will take one of these values",
    "tariff": "`tariff x = e`: a named cost as a function of the load",
    "table": '`table x = "f.csv"`: the rows of a CSV file or a workbook',
    "def": "`def f(a, b = 1) = e`: a function",
    "field": "`field co2`: lets any site, lane, product or order carry that attribute",
    "measure": "`measure pallets`: a number for each product, which a `load` or a `space` can count",
    "import": "`import freight`: a module, used as `freight.ltl(…)`",
    "include": '`include "base.ptpl"`: the statements of that file, here',
    "supplier": "a site that creates goods",
    "pc": "a processing center: a site that makes products from inputs, and ships only what it made",
    "warehouse": "a site that passes goods on, and can hold stock",
    "customer": "a site that takes deliveries",
    "product": "a kind of goods; within a site or lane, the attributes that apply to that product alone",
    "order": "a quantity that a customer wants, with its terms",
    "lot": "`lot NAME { site, product, quantity, period, expires }`: stock on hand or on its way",
    "changeover": "`changeover A -> B [at SITE] { setup, cost }`: going from one family of products to another",
    "recipe": "`recipe desk { frame: 1, wood: 3 }`: the inputs for one unit; a negative one is a by-product",
    "lane": "`lane A -> B [by MODE] { … }`: a directed link between two sites",
    "default": "`default KIND { … }`: attributes for every thing of that kind that does not give its own",
    "for": "`for a in xs [where e] { … }`: repeats statements, or within a block, entries",
    "if": "`if e { … } [else { … }]`: applies only if `e` holds",
    "service": "`service { target: 95% }`: the share of all ordered units to deliver",
    "policy": "`policy { … }`: makes the model one of independent firms",
    "scenario": "`scenario NAME { param: value }`: a named set of replaced params",
    "var": "`var x { max: 25 }`: a decision of your own",
    "constraint": "`constraint NAME: a <= b`: a linear rule of your own",
    "charge": "`charge NAME: e`: adds a linear expression, or a tariff applied to one, to `cost`",
    "report": "`report NAME: e`: shows a value with the plan; `report NAME[x in xs]: e` shows a table",
    "minimize": "`minimize e [{ within: 2% }]`: a goal, by default `minimize cost`; several are met in order",
    "maximize": "the objective, as in `maximize profit`",
    "solve": "`solve [with METHOD] [{ options }]`: how to solve",
    "formulate": "`formulate F [with cuts]`: how tariffs are encoded in the program",
    "relax": "`relax F [with cuts]`: solves only that formulation's LP, for a bound and no plan",
}

ENTRIES = {"expansion": "`expansion NAME { capacity, storage, opening, running }`: room that a plan may add"}

SHAPES = {
    "incremental": "`incremental { from 0: 5, from 100: 3 }`: each band of the load at its own rate",
    "all_units": "`all_units { from 0: 10, from 100: 8 }`: all of the load at the rate of the tier that it is in",
    "curve": "`curve { at 0: 10, at 50: 110 }`: the total cost, linear between points; the last is a limit",
    "truckload": "`truckload { size: 24, price: 900 }`: whole trucks, the last by `rest` if that is cheaper",
}


def attributes_in(kind: str, *, is_nested: bool, has_policy: bool) -> dict[str, Attribute]:
    """What may be written in a block of this kind."""
    known = attributes_of(kind, (*FIRM_ATTRIBUTES, *OPTIONS)) if has_policy else attributes_of(kind)
    barred = "outer" if is_nested else "nested"
    return {name: attribute for name, attribute in known.items() if attribute.level != barred}
