"""Every type of event that the daemon reads."""

from dryend.events import inputs, reports, steering

INPUT_TYPES: dict[str, type[inputs.Input]] = {
    model.type: model
    for model in (
        inputs.OrderPlaced,
        inputs.OrderAmended,
        inputs.OrderCancelled,
        inputs.RollUpdated,
        inputs.RollRemoved,
        reports.PullDelivered,
        reports.PullRejected,
        reports.RunStarted,
        reports.RunUnstarted,
        reports.RunCompleted,
        reports.RunReopened,
        reports.RunCounted,
        reports.CorrugatorStopped,
        reports.CorrugatorResumed,
        reports.BacklogUpdated,
        *steering.STEERING,
    )
}
