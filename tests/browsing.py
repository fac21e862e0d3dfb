"""One Chromium for a module's tests, with tabs of a desktop's and a phone's size."""

import os
import shutil

import pytest

QUIET = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]
SCREENS = {
    "desktop": {"viewport": {"width": 1280, "height": 720}},
    "phone": {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True},
}
# The page's clock stands still, unless a test moves it. So no test depends on how fast it runs.
STILL_CLOCK = "window.now = 0; performance.now = () => window.now;"


@pytest.fixture(scope="module")
def browser():
    names = "chromium", "chromium-browser", "google-chrome"
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium on PATH; on Debian, apt-get install chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=program,
            args=QUIET,
            chromium_sandbox=not (hasattr(os, "geteuid") and os.geteuid() == 0),
        )
        yield chromium
        chromium.close()


def watched_tab(context, home, mishaps):
    """A tab that notes any error, any dialog, and any request that does not start with `home`."""
    tab, local = context.new_page(), (home, "data:", "blob:")

    def on_dialog(dialog):
        if dialog.type != "beforeunload":
            mishaps.append(dialog.message)
        dialog.accept()

    tab.on("pageerror", mishaps.append)
    tab.on("dialog", on_dialog)
    tab.on("request", lambda one: one.url.startswith(local) or mishaps.append(one.url))
    tab.add_init_script(STILL_CLOCK)
    return tab


def press(tab, keys):
    """Press keys by name. `~` is a pause in which a person can read an image."""
    for key in keys.split():
        if key == "~":
            tab.evaluate("window.now += 2000")
        else:
            tab.keyboard.press(key)
