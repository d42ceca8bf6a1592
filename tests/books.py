"""Small plants and order books for tests."""

import random
from dataclasses import replace

from dryend.files.orders import read_orders
from dryend.files.plant import load_plant
from dryend.files.shipped import shipped
from dryend.model.order import Order
from dryend.model.plant import Grade, Layer, Plant
from dryend.model.roll import Roll
from dryend.model.settings import Corrugator, Costs, PaperKind
from dryend.model.units import Units

PAPER_EXAMPLE = shipped("config") / "haessler-talbot"


def paper_example():
    plant = load_plant(PAPER_EXAMPLE / "plant.toml")
    return plant, read_orders(PAPER_EXAMPLE / "orders.csv", plant)


def grade(liner, price, flute="C", **more):
    layers = (Layer(paper=liner), Layer(paper="medium", take_up=1.4), Layer(paper=liner))
    return Grade(flute=flute, price=price, layers=layers, **more)


def small_plant(**tables):
    """Keywords name a table of the plant file and give the keys to change in it."""
    plant = Plant(
        name="small",
        units=Units.METRIC,
        timezone=tables.pop("timezone", "UTC"),
        corrugator=Corrugator(
            widths=(1800, 2000, 2200), edge_trim=10, speed=100, max_outs=6, min_run=100
        ),
        costs=Costs(hour=300, pattern_change=5, stock_change=25),
        grades={
            "light": grade("test", 180, upgrades_to=("heavy",)),
            "heavy": grade("kraft", 186),
            "white": grade("white", 240, flute="B", speed=80),
        },
    )
    return replace(plant, **{x: replace(getattr(plant, x), **keys) for x, keys in tables.items()})


def papered_plant(substitutes=None, **tables):
    """Its prices follow from its papers. By default, kraft may stand in for test."""
    plant, others = (
        small_plant(**tables),
        {"test": ("kraft",)} if substitutes is None else substitutes,
    )
    kinds = {"kraft": (150, 500), "test": (125, 400), "medium": (100, 400), "white": (140, 800)}
    papers = {
        name: PaperKind(grammage=grammage, price=price, substitutes=others.get(name, ()))
        for name, (grammage, price) in kinds.items()
    }
    papers["kraft"] = replace(papers["kraft"], caliper=0.2)
    grades = {name: replace(x, price=None, upgrades_to=()) for name, x in plant.grades.items()}
    return replace(plant, papers=papers, grades=grades)


def order(order_id, width=490, quantity=2000, grade="heavy", length=1000, **more):
    return Order(order_id, grade, width, length, quantity, **more)


def random_orders(seed, count, grades=("light", "heavy"), **more):
    rng = random.Random(seed)
    return [
        Order(
            f"O{n}",
            rng.choice(grades),
            rng.randrange(250, 1000),
            rng.randrange(600, 1900),
            rng.randrange(300, 4000, 50),
            **more,
        )
        for n in range(count)
    ]


def rolls_for(plant, length=50_000, each=3):
    papers = sorted({layer.paper for grade in plant.grades.values() for layer in grade.layers})
    return [
        Roll(f"{paper}-{width}-{n}", paper, width, length)
        for paper in papers
        for width in plant.corrugator.widths
        for n in range(each)
    ]


def scored(one):
    """As a slotted case: two flaps of a quarter each."""
    return replace(one, panels=(one.width / 4, one.width / 2, one.width / 4))
