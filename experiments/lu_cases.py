"""Compare the storage cases of Lu et al. (2024) on the built-in system and Amsterdam's years.

python experiments/lu_cases.py [--years 2010 2011] [--output FOLDER]
"""

import argparse

import pandas as pd

from mesrobust import load_system, read_series, save_result, storage_mix


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, nargs="+", help="default: all")
    parser.add_argument("--output", help="a folder for the study's tables and report")
    arguments = parser.parse_args()

    series = read_series("amsterdam", years=arguments.years)
    result = storage_mix(load_system("storage_mix"), series)
    if arguments.output:
        save_result(result, arguments.output)

    cases = result.tables["cases"]
    by_case = cases.groupby("case", sort=False)
    means = by_case.mean(numeric_only=True)
    hybrid = cases[cases["case"] == "hybrid"].set_index("year")
    reference = hybrid.loc[cases["year"]].set_index(cases.index).where(cases["feasible"], axis=0)
    base = reference[["penalised_cost", "profit"]].groupby(cases["case"]).mean()
    table = {
        "feasible years": by_case["feasible"].sum(),
        "battery MWh": means["battery"] / 1e3,
        "hydrogen MWh": means["hydrogen"] / 1e3,
        "penalised cost": means["penalised_cost"],
        "against hybrid %": 100 * (means["penalised_cost"] / base["penalised_cost"] - 1),
        "profit against hybrid %": 100 * (means["profit"] / base["profit"] - 1),
        "unserved in other years %": 100 * means["other_unserved_share"],
        "worst %": 100 * by_case["other_worst_unserved_share"].max(),
    }
    print(pd.DataFrame(table).loc[means.index].round(3).to_string(), end="\n\n")
    print(hybrid[["battery", "hydrogen", "trend_strength", "seasonal_strength"]].round(3))


if __name__ == "__main__":
    main()
