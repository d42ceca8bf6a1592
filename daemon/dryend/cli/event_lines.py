"""Published events as lines for people."""

from datetime import datetime, tzinfo

from dryend.events.outputs import EventRejected, OrderStatus, Output, PullOutput, ScheduleUpdated


def event_line(data: Output, zone: tzinfo | None = None) -> str:
    """Times are in `zone`, or else this machine's. No id can send codes to the terminal."""
    return "".join(c if c.isprintable() else "?" for c in _line(data, zone))


def _line(data: Output, zone: tzinfo | None) -> str:
    def clock(moment: datetime) -> str:
        return f"{moment.astimezone(zone):%a %H:%M}"

    match data:
        case ScheduleUpdated(cost=cost):
            left_out = f", {len(data.unscheduled)} unscheduled" if data.unscheduled else ""
            late = f", {len(data.late_orders)} late" if data.late_orders else ""
            if short := next((day for day in data.outlook[1:] if day.missing_hours), None):
                late += f", {short.missing_hours:g} hours missing by {short.day}"
            return (
                f"schedule {data.day} revision {data.revision}: {len(data.runs)} runs, "
                f"trim {cost.trim_percent:.1f}%, excess cost {cost.excess:,.0f}"
                f"{left_out}{late} ({data.reason})"
            )
        case PullOutput():
            word = data.type.rpartition(".")[2] if data.state == "requested" else data.state
            rolls = f" ({', '.join(data.roll_ids)})" if data.roll_ids else ""
            return (
                f"pull {data.pull_id} {word}: {data.paper} at "
                f"{data.width:g}, length {data.length:,.0f}{rolls}, "
                f"stand {data.stand} by {clock(data.needed_by)}"
            )
        case OrderStatus():
            finish = f", ready {clock(data.expected_finish)}" if data.expected_finish else ""
            reason = f": {data.reason}" if data.reason else ""
            late = ", late" if data.late else ""
            blame = (
                f", made {', '.join(data.made_late_order_ids)} late"
                if data.made_late_order_ids
                else ""
            )
            notice = f" ({data.notice})" if data.notice else ""
            return f"order {data.order_id} {data.state}{finish}{late}{blame}{reason}{notice}"
        case EventRejected():
            return f"rejected {data.topic}[{data.partition}] offset {data.offset}: {data.cause}"
    return data.type
