"""The test of wrong models at its full count. Name analyses to run only those."""

import argparse

from timing import figure

from support import departures


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", default=departures.LISTED)
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--seed", type=int, default=10_000)
    parser.add_argument("--only", default="", help="a part of a departure's name, or clean")
    parser.add_argument("--verbose", action="store_true")
    given = parser.parse_args()
    permitted = 100 * departures.PERMITTED_SHARE
    for name in given.names:
        if given.only in "clean":
            warned, missed = departures.clean_faults(name, given.trials, given.seed)
            figure(f"{name}, clean: % that warn", 100 * len(warned) / given.trials, at_most=permitted)
            figure(f"{name}, clean: % that miss", 100 * len(missed) / given.trials, at_most=permitted)
            if given.verbose:
                print(*warned, *missed, sep="\n")
        for departure in departures.module_of(name).DEPARTURES:
            if given.only not in departure.name:
                continue
            counts = departures.tally(departure, given.trials, given.seed)
            silent = 100 * len(counts.silent) / counts.total
            figure(f"{name}, {departure.name}: % silent misses", silent, at_most=permitted)
            ends = f"{counts.right} right, {counts.warned} warned, {counts.refused} refused"
            print(f"    {departure.span}: {ends}")
            if given.verbose:
                print(*counts.silent, sep="\n")


if __name__ == "__main__":
    main()
