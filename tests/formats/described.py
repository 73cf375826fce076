"""Trains and links as short text, to compare by eye."""

from railslot.model.clock import format_time


def calls_of(project, train):
    """Such as `A 06:00 @1, B 06:04 pass, C 06:09-06:10`."""

    def words(call):
        times = (format_time(t, seconds=bool(t % 60)) for t in sorted({call.start, call.end}))
        marks = (call.stop * (call.stop != "commercial"), call.platform and f"@{call.platform}")
        return " ".join(filter(None, (call.station, "-".join(times), *marks)))

    return ", ".join(map(words, project.train(train).calls))


def links_of(project):
    return {(link.kind, link.from_train, link.to_train) for link in project.links}
