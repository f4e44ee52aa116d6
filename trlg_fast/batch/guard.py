from .storing import StoringTask as GuardedTask

__all__ = ["GuardedTask"]
