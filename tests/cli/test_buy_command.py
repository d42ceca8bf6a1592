import json

from typer.testing import CliRunner

from dryend.cli.main import app
from dryend.files.shipped import shipped

PLANT = shipped("config") / "example" / "plant.toml"


def test_it_lists_what_runs_out_first(tmp_path):
    orders, rolls = tmp_path / "orders.csv", tmp_path / "rolls.csv"
    orders.write_text(
        "order_id,grade,width,length,quantity,due\nA,B-light,465,1000,4000,2030-01-09"
    )
    rolls.write_text(
        "roll_id,paper,width,weight,arrives\n"
        "1,TL125,1900,950,\n2,TL125,1900,950,\n3,FL100,1900,190,\n4,FL100,1900,190,2030-01-12\n"
    )
    words = [
        "buy",
        str(orders),
        "--plant",
        str(PLANT),
        "--stock",
        str(rolls),
        "--day",
        "2030-01-07",
    ]
    medium, liner = json.loads(CliRunner().invoke(app, [*words, "--format", "json"]).stdout)
    assert (medium["paper"], medium["runs_out"], liner["runs_out"]) == ("FL100", "2030-01-09", None)
    assert medium["to_buy"] == medium["needed"] - medium["on_hand"] > 0
    assert (
        "1 of 2 papers and widths run out in the next 14 days"
        in CliRunner().invoke(app, words).stdout
    )
