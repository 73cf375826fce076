"""Reads railML, fits a freight train, simulates, and writes railML: fit_a_train.py IN OUT"""

import sys

import railslot


def main(source: str, target: str) -> None:
    project = railslot.load(source)
    print(f"{len(project.trains)} trains, {len(railslot.check(project))} conflicts")

    plan = railslot.add(
        project,
        "9001",
        type="Freight100",
        origin="Hrbg",
        destination="Mgb",
        depart="9:00",
        depart_until="12:00",
        min_buffer_s=60,
    )
    if not plan.found:
        sys.exit(f"No path ({plan.status}): {plan.reason}")
    train = plan.project.train("9001")
    leaves, arrives = map(railslot.format_time, (train.departure, train.arrival))
    print(f"Train 9001 leaves at {leaves} and arrives at {arrives} ({plan.status})")

    # With one seed, the other trains get the same primary delays before and after.
    others = [each.id for each in project.trains]
    before = railslot.simulate(project, runs=50, seed=1)
    after = railslot.simulate(plan.project, runs=50, seed=1)
    print(f"It is punctual on {after.figures(['9001']).punctuality:.0%} of the days")
    print(f"The others: {before.punctuality:.1%}, now {after.figures(others).punctuality:.1%}")

    railslot.save(plan.project, target)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except railslot.InputError as error:
        sys.exit(str(error))
