"""A progress that keeps the engine's messages."""

from trapline.engine.progress import Silent


class Recorded(Silent):
    def __init__(self):
        self.infos, self.warnings = [], []

    def info(self, message):
        self.infos.append(message)

    def warn(self, message):
        self.warnings.append(message)
