"""Renew the README's picture from a report.

python docs/screenshot.py sars/report.html
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

WIDTH = 1060


def main(report: Path) -> None:
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": WIDTH, "height": 800}, offline=True)
        tab.goto(report.resolve().as_uri())
        cards = tab.locator(".cards").first.bounding_box()
        clip = {"x": 0, "y": 16, "width": WIDTH, "height": cards["y"] + cards["height"]}
        tab.screenshot(path=Path(__file__).with_name("report.png"), full_page=True, clip=clip)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
