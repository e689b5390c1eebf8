"""What the tests of studies share."""

from geo_larp.common.progress import Progress

QUICK = ("search.iterations=36", "search.moda.population=12", "search.nsga2.population=12")


class Listener(Progress):
    """Keeps the notes, and calls `on_search` with the number of each finished search."""

    def __init__(self, on_search=lambda number: None):
        self.notes, self.searches, self.on_search = [], 0, on_search

    def note(self, text):
        self.notes.append(text)
        if text[0].isdigit():
            self.searches += 1
            self.on_search(self.searches)
