"""Made-up plants and order books. The same seed gives the same book."""

from itertools import product
from random import Random

from dryend.model.order import Order
from dryend.model.plant import Grade, Layer, Plant
from dryend.model.settings import Corrugator, Costs
from dryend.model.units import Units

LINERS = {"TL": (110, 140, 170), "KL": (125, 150, 200), "WT": (140, 180)}
PRICE_PER_GRAM = {"TL": 0.52, "KL": 0.72, "WT": 0.88, "FL": 0.46}
TAKE_UP = {"B": 1.33, "C": 1.44}


def box_plant() -> Plant:
    """Each grade may be upgraded by one step of weight in either liner."""
    grades = {}
    for flute, kind, inner in product(("B", "C", "BC"), LINERS, LINERS["TL"]):
        for outer in LINERS[kind]:
            heavier = [(x, inner) for x in LINERS[kind] if x > outer][:1]
            heavier += [(outer, x) for x in LINERS["TL"] if x > inner][:1]
            upgrades = tuple(f"{flute}-{kind}{a}-TL{b}" for a, b in heavier)
            grades[f"{flute}-{kind}{outer}-TL{inner}"] = _grade(
                flute, f"{kind}{outer}", f"TL{inner}", upgrades
            )
    return _plant(grades)


def one_grade_plant() -> Plant:
    return _plant({"C-KL150-TL140": _grade("C", "KL150", "TL140", ())})


def orders_for(plant: Plant, count: int, seed: int) -> list[Order]:
    """Blanks of slotted cases. A few grades take most orders, and many have only one."""
    random = Random(seed)
    grades = list(plant.grades)
    random.shuffle(grades)
    popularity = [1 / rank for rank in range(1, len(grades) + 1)]
    orders = []
    for number in range(1, count + 1):
        breadth = random.randint(130, 520)
        length, height = round(breadth * random.uniform(1, 1.8)), random.randint(100, 600)
        quantity = min(max(random.lognormvariate(7.2, 0.95), 100), 25_000)
        orders.append(
            Order(
                order_id=f"G{number:04}",
                grade=random.choices(grades, popularity)[0],
                width=breadth + height + 8,
                length=2 * (length + breadth) + 45,
                quantity=round(quantity / 50) * 50,
                overrun_percent=random.choice((3, 5, 5, 10, 10)),
            )
        )
    return orders


def _plant(grades: dict[str, Grade]) -> Plant:
    widths = (1750, 1850, 1950, 2050, 2150, 2250, 2300, 2350, 2400, 2450, 2500)
    return Plant(
        name="generated",
        units=Units.METRIC,
        corrugator=Corrugator(widths=widths, edge_trim=15, speed=200, max_outs=7, min_run=150),
        costs=Costs(hour=400, pattern_change=8, stock_change=30),
        grades=grades,
    )


def _grade(flute: str, outer: str, inner: str, upgrades: tuple[str, ...]) -> Grade:
    layers = [Layer(paper=outer)]
    for wall in flute:
        layers += [Layer(paper="FL115", take_up=TAKE_UP[wall]), Layer(paper="FL115")]
    layers[-1] = Layer(paper=inner)
    price = sum(PRICE_PER_GRAM[x.paper[:2]] * int(x.paper[2:]) * x.take_up for x in layers)
    return Grade(
        flute=flute,
        price=round(price, 1),
        layers=tuple(layers),
        speed=140 if len(flute) > 1 else None,
        upgrades_to=upgrades,
    )
