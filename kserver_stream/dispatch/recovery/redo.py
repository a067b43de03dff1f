"""Brings a dispatcher up to date from the entries that it once recorded."""

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.jobs.job_and_server import Event
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS
from kserver_stream.dispatch.messages.encoding import unpack
from kserver_stream.dispatch.messages.topics import REPORTS, one_level
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.dispatch.repeats.recent_ids import Entry


def redo(dispatcher: Dispatcher, entry: Entry) -> bool:
    """Decides a journal's entry again, and returns whether it comes out as it did."""
    _, subject, answer = entry
    outcome, then = Outcome(), unpack(answer)
    if isinstance(subject, dict):
        topic, message = step_as_message(subject)
        inputs = dispatcher.read(topic, message)[0]
        dispatcher.take(topic, inputs, outcome, subject["time"] / MICROSECONDS, are_new=True)
        return not outcome.refusals and list(map(list, outcome.events)) == list(then[0])
    if dispatcher.jobs:  # its other entries are only there to be remembered
        return True
    if isinstance(subject, str):
        now = dispatcher.fleet.assign(subject)
        return all(now[key] == then[key] for key in ("seq", "server", "total_cost"))
    dispatcher.take("control", [(None, subject)], outcome)
    return bool(outcome.results[0]["ok"] == then["ok"])


def say_again(dispatcher: Dispatcher, entry: Entry, outcome: Outcome) -> None:
    """What an entry had published, in case no redelivery brings it back."""
    _, subject, answer = entry
    if isinstance(subject, str):
        if isinstance(unpack(answer), dict):  # or else it only remembers a closed job
            dispatcher.writer.write_again(answer, outcome)
    elif not isinstance(subject, dict):
        if subject.command == "remove" and subject.server not in dispatcher.fleet:
            outcome.removed.append(str(subject.server))
    else:
        events, assignments = unpack(answer)
        outcome.events += map(Event._make, events)
        for assignment in assignments:
            dispatcher.writer.write_again(assignment, outcome)


def step_as_message(step: Message) -> tuple[str, Message]:
    """The topic and the message that make a recorded step happen again."""
    if step["topic"] != REPORTS:
        return step["topic"], {"id": step.get("id"), **step["fields"]}
    report = dict(step["fields"])
    if "ending" in report:  # as format 2 has it
        report[report.pop("ending")] = step["id"]
    return REPORTS + one_level(report.pop("server")), report
