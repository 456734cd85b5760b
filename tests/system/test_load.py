import re

import pytest

from mesrobust import InputError, load_system
from mesrobust.series.fit import years_for
from tests.builders import series_of

SYSTEM = """\
interest_rate: 0.05
carriers:
  power: {demand: load}
  gas:
markets:
  grid: {carrier: power, buy_price: 0.3, sell_price: 0.1}
generators:
  pv: {carrier: power, availability: sun, capacity: {cost: 800, lifetime: 25}}
converters:
storages:
  battery: {carrier: power, hours: 2, capacity: {fixed: 10}}
"""


def written(folder, text, encoding="utf-8"):
    path = folder / "site.yaml"
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize("name", ["neighbourhood", "campus", "island", "chp"])
def test_a_built_in_system_survives_a_round_trip(name):
    system = load_system(name)
    assert "electricity_demand" in system.series_names
    assert load_system(system.model_dump()) == system


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = SYSTEM.replace("battery", "Zähler") + "# 5 °C\n"
    expected = load_system(written(tmp_path, text))
    assert "Zähler" in expected.storages
    assert load_system(written(tmp_path, text.replace("\n", "\r\n"), encoding)) == expected


@pytest.mark.parametrize(
    ("typed", "meant"), [("1e3", 1000), ("010", 10), ("1_500", 1500), (".5", 0.5), ("'0.25'", 0.25)]
)
def test_numbers_mean_what_they_look_like(tmp_path, typed, meant):
    system = load_system(written(tmp_path, SYSTEM.replace("demand: load", f"demand: {typed}")))
    assert system.carriers["power"].demand == meant


@pytest.mark.parametrize("name", ["no", "on", "2030", "null"])
def test_names_stay_text(tmp_path, name):
    assert list(load_system(written(tmp_path, SYSTEM.replace("battery", name))).storages) == [name]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("hours: 2", "huors: 2", "storages.battery.huors: unknown key. Did you mean 'hours'?"),
        (
            "carrier: power, hours",
            "carrier: powr, hours",
            "storages.battery.carrier: 'powr' is not",
        ),
        ("fixed: 10", "fixed: -10", "storages.battery.capacity.fixed: should be greater"),
        ("fixed: 10", "fixed: true", "capacity.fixed: should be a number, but is true"),
        ("fixed: 10", "fixed: .nan", "capacity.fixed: should be"),
        ("fixed: 10", "min: 5, max: 2", "`min` (5) is above `max` (2)"),
        ("fixed: 10", "min: 5, max: 7, unit_size: 4", "no whole number of units"),
        (", lifetime: 25", "", "generators.pv.capacity: has a cost but no lifetime"),
        ("cost: 800", "cost: 800, install_cost: 5", "Add `max`"),
        ("cost: 800", "cost: 1,800", "capacity.800: unknown key"),
        ("battery:", "pv:", "storages.pv: generators.pv has this name"),
        ("battery:", "design:", "a column of the result tables has this name"),
        ("hours: 2", "hours: 2, hours: 3", "line 11: not valid YAML: the key 'hours' stands twice"),
        ("hours: 2", "owner: me", "storages.battery.owner: 'me' is not under `agents`"),
        ("interest_rate: 0.05\n", "", "interest_rate: is required"),
        ("0.05", "5", "interest_rate: should be less than or equal to 1"),
        ("  gas:", "\tgas:", "line 4"),
        ("0.05", "!!python/object/apply:os.getcwd []", "not valid YAML"),
    ],
)
def test_a_bad_file_gets_one_message_with_the_place(tmp_path, old, new, message):
    path = written(tmp_path, SYSTEM.replace(old, new))
    with pytest.raises(InputError, match=re.escape(message)) as refusal:
        load_system(path)
    assert str(refusal.value).startswith(str(path))
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "a0: &a0 [x]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12)),
            "expands",
        ),
        (f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 500}]", "expands"),
        ("a: &a [*a]", "nested"),
        ("a: " + "[" * 2000, "nested"),
        ("# " + "x" * 2_000_000, "larger than 2 MB"),
        ("carriers:\n" + "".join(f"  c{i}:\n" for i in range(1001)), "the limit is 1000"),
    ],
    ids=["aliases", "long aliases", "loop", "depth", "size", "count"],
)
def test_a_file_beyond_the_limits_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load_system(written(tmp_path, text))


@pytest.mark.parametrize(
    ("old", "new", "load", "message"),
    [
        ("sun", "son", 1, "generators.pv.availability: the data has no series 'son'. Did you mean"),
        ("sun", "wind", 1, "data=amsterdam has wind"),
        ("buy_price: 0.3", "buy_price: '0,3'", 1, "Write a number with a decimal point"),
        ("", "", -1, "carriers.power.demand: the series 'load' is -1 in hour 1 of 2001"),
        ("", "", float("nan"), "the series 'load' is nan in hour 1"),
        ("sell_price: 0.1", "sell_price: 0.4", 1, "markets.grid.sell_price: earns 0.4"),
        ("hours: 2", "cycle: day", 1, "needs whole days"),
    ],
)
def test_a_system_that_does_not_fit_its_data_is_refused(tmp_path, old, new, load, message):
    system = load_system(written(tmp_path, SYSTEM.replace(old, new)))
    with pytest.raises(InputError, match=f"site.yaml: .*{re.escape(message)}"):
        years_for(system, series_of(load=[1, load], sun=[0, 1]))


def test_selling_above_the_buying_price_is_fine_within_a_limit(tmp_path):
    text = SYSTEM.replace("sell_price: 0.1", "sell_price: 0.4, max_sell: 5")
    (year,) = years_for(
        load_system(written(tmp_path, text)), series_of(load=[1, 2], sun=[0, 1], other=[0, 0])
    )
    assert sorted(year.series) == ["load", "sun"]


def test_pasted_spaces_and_a_stray_byte_change_nothing(tmp_path):
    text = SYSTEM.replace("battery", "Zähler")
    expected = load_system(written(tmp_path, text))
    path = tmp_path / "pasted.yaml"
    path.write_bytes(text.replace(": ", ":\N{NO-BREAK SPACE}").encode() + b"# 5 \xb0C")
    assert load_system(path) == expected
