from html.parser import HTMLParser
from pathlib import Path


class Parsed(HTMLParser):
    """A page's visible text, its tags and links, and the command in it."""

    def __init__(self, html):
        super().__init__()
        self.text, self.command, self.tags, self.links = "", "", [], []
        self.feed(html)

    @classmethod
    def file(cls, name):
        return cls(Path(name).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        if self.lasttag != "style":
            self.text += data
        if self.lasttag == "pre":
            self.command += data.strip()
