"""Links within the manual lead somewhere, and the README leads to every page."""

import re
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

from support.pages import ROOT

README = ROOT / "README.md"
PAGES = sorted(ROOT.glob("docs/**/*.md"))


def parse(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def anchors(page):
    """Give the anchors that GitHub makes of a page's headings."""
    tokens, found = parse(page), []
    for opening, inline in pairwise(tokens):
        if opening.type == "heading_open":
            title = "".join(child.content for child in inline.children)
            found.append(re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-"))
    return {f"{a}-{found[:i].count(a)}" if a in found[:i] else a for i, a in enumerate(found)}


def links(page):
    """Give the file and the anchor of each link or image that stays within the project."""
    for token in parse(page):
        for child in token.children or ():
            if child.type in ("link_open", "image"):
                url = urlsplit(child.attrs.get("href") or child.attrs["src"])
                if not url.scheme:
                    target = (page.parent / unquote(url.path)).resolve() if url.path else page
                    yield target, unquote(url.fragment)


def broken(page):
    return [
        f"{target.name}#{anchor}"
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.stem)
def test_every_link_leads_somewhere(page):
    assert broken(page) == []


def test_the_readme_links_to_every_page():
    assert {page.resolve() for page in PAGES} <= {target for target, _ in links(README)}


def test_broken_links_are_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text(
        "# The `x.y` part\n## Twice\n## Twice\n```sh\n# comment\n```\n"
        "[good](#the-xy-part) [good](a.md#twice-1) [bad](#comment) ![bad](b.png)\n\n"
        "| Head |\n|---|\n| [bad](a.md#twice-2) |\n"
    )
    assert broken(page) == ["a.md#comment", "b.png#", "a.md#twice-2"]
