"""When an update is due."""

from dataclasses import dataclass

# In cron's notation and in systemd's.
PERIODS = {
    "hour": ("{minute} * * * *", "*-*-* *:{minute:02d}:00"),
    "day": ("{minute} {hour} * * *", "*-*-* {hour:02d}:{minute:02d}:00"),
    "week": ("{minute} {hour} * * 1", "Mon *-*-* {hour:02d}:{minute:02d}:00"),
    "month": ("{minute} {hour} 1 * *", "*-*-01 {hour:02d}:{minute:02d}:00"),
}


@dataclass(frozen=True)
class Timing:
    period: str
    hour: int
    minute: int

    @property
    def cron(self) -> str:
        return PERIODS[self.period][0].format(hour=self.hour, minute=self.minute)

    @property
    def calendar(self) -> str:
        return PERIODS[self.period][1].format(hour=self.hour, minute=self.minute)
