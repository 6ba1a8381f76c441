"""Start `spectrakit lab` on this machine, and drive it as a user would."""

import json
import os
import re
import secrets
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

_LAB_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    # Every cell stays in the page, wherever it is scrolled to.
    "notebook-extension/tracker": {"windowingMode": "none"},
}
_VIEW_OF = """name => [...Bokeh.index.all_views()].findLast(view => view.model.name === name && view.frame)"""


@dataclass
class Server:
    url: str
    token: str
    folder: Path


def _free_port():
    """Two test processes that start at once would both take the usual port, and one server would fail."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def _running(home, *arguments):
    """A spectrakit command that serves, away from this user's Jupyter files. Yields its process and log."""
    # A python3 kernel of the user's own, which cannot run spectrakit and must not be chosen.
    stray = home / "data" / "kernels" / "python3" / "kernel.json"
    stray.parent.mkdir(parents=True)
    stray.write_text(json.dumps({"argv": ["no-such-python"], "display_name": "Stray"}), encoding="utf-8")
    folders = {"JUPYTER_CONFIG": "config", "JUPYTER_DATA": "data", "JUPYTER_RUNTIME": "runtime"}
    folders |= {"JUPYTERLAB_SETTINGS": "settings", "JUPYTERLAB_WORKSPACES": "workspaces"}
    environment = os.environ | {f"{name}_DIR": str(home / folder) for name, folder in folders.items()}
    environment["JUPYTER_PREFER_ENV_PATH"] = "0"
    (home / "work").mkdir()
    with (home / "server.log").open("wb") as log:
        line = [sys.executable, "-m", "spectrakit", *map(str, arguments), "--no-browser"]
        line.append(f"--port={_free_port()}")
        process = subprocess.Popen(
            line, cwd=home / "work", env=environment, stdout=log, stderr=log, stdin=subprocess.DEVNULL
        )
        try:
            deadline = time.monotonic() + 120
            while not re.search(r"(?s)is running at.*http.*\n", said := Path(log.name).read_text("utf-8")):
                if time.monotonic() > deadline or process.poll() is not None:
                    raise RuntimeError(f"The server did not start:\n{said}")
                time.sleep(0.1)
            yield process, said
        finally:
            process.terminate()
            process.wait(60)


@contextmanager
def running_lab(home):
    for plugin, values in _LAB_SETTINGS.items():
        path = home / "settings" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values), encoding="utf-8")
    options = ["--ip=127.0.0.1", "--expose-app-in-browser", "--LabApp.extension_manager=readonly"]
    with _running(home, "lab", home / "work", *options):
        info = json.loads(next((home / "runtime").glob("jpserver-*.json")).read_text(encoding="utf-8"))
        yield Server(f"http://127.0.0.1:{info['port']}", info["token"], home / "work")


@contextmanager
def serving(home, *arguments):
    """`spectrakit serve`. Yields its address and its process."""
    with _running(home, "serve", *arguments) as (process, said):
        yield re.search(r"http://127\.0\.0\.1:\d+/", said)[0], process


class Screen:
    """A laptop's browser window with no way out to the network. `problems` collects what must not happen."""

    def __init__(self, browser, height=768):
        self.context = browser.new_context(viewport={"width": 1366, "height": height})
        self.page = self.context.new_page()
        self.page.set_default_timeout(90_000)
        self.problems = []
        self.page.on("pageerror", lambda error: self.problems.append(f"page error: {error}"))
        self.page.on("console", self._note_lost_patch)
        self.context.route(lambda url: urlsplit(url).hostname not in (None, "127.0.0.1"), self._block)

    def _note_lost_patch(self, message):
        if message.text.startswith("spectrakit is redrawing"):
            self.problems.append(message.text)

    def _block(self, route):
        self.problems.append(f"outside request: {route.request.url}")
        route.abort()

    def open_template(self, server, analysis, link):
        """From the start page, run a fresh copy of a template."""
        self.page.goto(
            f"{server.url}/lab/workspaces/{secrets.token_hex(4)}/tree/start.ipynb?token={server.token}"
        )
        self.page.get_by_role("link", name=link).click()
        self.page.wait_for_function(
            """name => { const open = window.jupyterapp?.shell.currentWidget;
                return open?.context?.path.endsWith(name)
                    && open.sessionContext.session?.kernel?.status === 'idle' }""",
            arg=f"{analysis}.ipynb",
        )
        self.lab_command("notebook:run-all-cells")
        self.wait_for_figures()

    def end_kernels(self):
        self.page.evaluate("() => window.jupyterapp?.serviceManager?.sessions?.shutdownAll()")

    def lab_command(self, name, **arguments):
        self.page.evaluate(
            "([name, args]) => jupyterapp.commands.execute(name, args).then(() => {})", [name, arguments]
        )

    def wait_for_figures(self):
        self.page.wait_for_function("() => window.Bokeh?.documents.at(-1)?.is_idle")

    def wait_until_still(self):
        """The findings follow the figures, and can move a button between its press and its release."""
        self.page.wait_for_function(
            "() => jupyterapp.shell.currentWidget.sessionContext.session.kernel.status === 'idle'"
        )
        self.page.wait_for_timeout(1000)

    def column(self, source, name):
        script = "([source, name]) => [...Bokeh.documents.at(-1).get_model_by_name(source).data[name]]"
        return self.page.evaluate(script, [source, name])

    def wait_for_data(self, source, condition):
        """Wait until a JavaScript `condition` on ``data`` holds for the source that the browser has."""
        script = f"name => (data => {condition})(Bokeh.documents.at(-1).get_model_by_name(name).data)"
        self.page.wait_for_function(script, arg=source)

    def plot_value(self, plot, expression):
        """Evaluate JavaScript on the ``view`` of a named plot."""
        return self.page.evaluate(f"name => {{ const view = ({_VIEW_OF})(name); return {expression} }}", plot)

    def wait_for_plot(self, plot, condition):
        self.page.wait_for_function(f"name => (view => {condition})(({_VIEW_OF})(name))", arg=plot)

    def place_of(self, plot, x, y):
        """Where on the screen a named plot draws the data point (x, y), once it is scrolled into view."""
        self.plot_value(plot, "view.el.scrollIntoView({block: 'center'})")
        self.page.wait_for_timeout(300)
        box = "view.canvas_view.events_el.getBoundingClientRect()"
        return self.plot_value(
            plot,
            f"[{box}.left + view.frame.x_scale.compute({x}), {box}.top + view.frame.y_scale.compute({y})]",
        )

    def drag(self, plot, start, end):
        start, end = (self.place_of(plot, *each) for each in (start, end))
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=20)
        self.page.mouse.up()

    def box(self, name):
        script = "name => (box => [box.left, box.right])(Bokeh.documents.at(-1).get_model_by_name(name))"
        return self.page.evaluate(script, name)

    def control(self, setting):
        return self.page.locator(".sk-field", has=self.page.locator(f"span:text-matches('^{setting}( |$)')"))

    def click(self, button):
        self.page.locator(".sk-frame").get_by_role("button", name=button, exact=True).click()

    def upload(self, input_name, path):
        label = self.page.locator(f"span:text-is('{input_name}'):visible")
        panel = self.page.locator(".sk-input", has=label)
        with self.page.expect_file_chooser() as chooser:
            panel.locator(".widget-upload").click()
        chooser.value.set_files(path)

    def show_dashboard(self):
        self.page.locator(".sk-frame").evaluate("frame => frame.scrollIntoView()")
        self.page.wait_for_timeout(500)
