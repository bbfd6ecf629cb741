"""Every code block of the README, the guides and the worked examples does what its page says."""

import shutil

import pytest

from support.pages import ROOT, blocks, run_page

LISTED = sorted([*ROOT.glob("docs/guides/*.md"), *ROOT.glob("docs/examples/*.md")])
PAGES = [ROOT / "README.md", ROOT / "docs" / "components.md", *LISTED]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_page_runs(page, tmp_path):
    text = page.read_text(encoding="utf-8")
    assert blocks(text)
    if any("iverilog" in code for _, code in blocks(text)) and not shutil.which("iverilog"):
        pytest.skip("Icarus Verilog (iverilog) is not installed")
    run_page(text, tmp_path)


def test_the_readme_links_to_every_guide_and_example():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page for page in LISTED if f"({page.relative_to(ROOT)})" not in readme] == []


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("```sh\nfalse\ntrue\n```", "block failed"),
        ("```sh\nfalse && true\ntrue\n```", "block failed"),
        ("```sh\nfalse | cat\n```", "block failed"),
        ("```python\nraise SystemExit(1)\n```", "block failed"),
        ("```python\nprint(12)  # 1\n```", "not printed"),
        ("```sh\necho a; echo b\n```\n```text\nb\na\n```", "not printed"),
        ("```sh\nscripts/run pytest -k none\n```", "lacks it"),
        ("```toml\n# a.toml\n```\n```sh\necho data.toml\n```", "no later block"),
        ("```verilog\nmodule a; endmodule\n```", "nothing runs"),
        ("```bash\ntrue\n```", "nothing runs"),
        ("```\ntrue\n```", "nothing runs"),
        ("Then:\n\n    true\n", "nothing runs"),
        ("- Then:\n\n  ~~~sh\n  false\n  ~~~\n", "block failed"),
    ],
)
def test_a_wrong_page_fails(text, reason, tmp_path):
    with pytest.raises(AssertionError, match=reason):
        run_page(text, tmp_path)
