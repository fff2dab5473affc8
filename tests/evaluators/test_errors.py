"""The words for a name that is not valid."""

from evaluators.errors import unknown

MANY = [*(f"key_{number}" for number in range(58)), "diesel_price", "demand_charge_per_kw_year"]


def test_a_few_valid_names_are_all_listed():
    assert unknown("rule", "ue", ["eu", "us", "none"]).endswith("Valid: eu, us, none")


def test_of_many_only_the_nearest_are_named():
    assert unknown("key", "diesel_prize", MANY) == "unknown key 'diesel_prize'. Did you mean 'diesel_price'?"
    listed = unknown("key", "charge", MANY).partition("of the 60 valid ones: ")[2].split(", ")
    assert (listed[0], len(listed)) == ("demand_charge_per_kw_year", 4)
