"""Serve a team's inbox, review queue and overview in the browser, and an API over HTTP."""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from demur.cli.arguments import add_workers
from demur.cli.field_flags import add_field_flags, field_settings
from demur.errors import DemurError

if TYPE_CHECKING:
    from demur.service.office import Office


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="where it keeps all its state; made if absent")
    add("--port", type=int, default=8000, metavar="N", help="0 for any that is free (8000)")
    add("--host", default="127.0.0.1", help="any but loopback needs a token (127.0.0.1)")
    add("--token", help="the secret that every request must give; better set as DEMUR_TOKEN")
    add("--watch", type=Path, metavar="FOLDER", help="read the scans that appear there")
    add("--form", metavar="FORM", help="for the inbox: a saved form's name, or a form file to add")
    add("--reader", metavar="READER", help="read with this from now on (builtin at first)")
    add("--time-limit", type=float, default=60, metavar="S", help="for each page of a file (60)")
    add_workers(parser)
    add_field_flags(parser)


def run(options: Namespace) -> int:
    from demur.service.office import Office
    from demur.service.web.app import Server, listen
    from demur.workflow.reader import load

    if options.workers < 1 or not 0 < options.time_limit <= 86400:
        raise DemurError("--workers is 1 or more, and --time-limit above 0 and at most 86400.")
    if (settings := field_settings(options)) and not options.reader:
        raise DemurError("Name the reader that these flags are for, as in --reader builtin.")
    token = options.token or os.environ.get("DEMUR_TOKEN") or None
    with listen(options.host, options.port, token) as listener:
        reader = load(options.reader, **settings) if options.reader else None
        with Office(options.folder, reader, options.workers, options.time_limit) as office:
            if options.form is not None:
                _choose_form(office, options.form)
            if options.watch:
                office.watch(options.watch)
            office.start()
            host = f"[{options.host}]" if ":" in options.host else options.host
            address = f"http://{host}:{listener.getsockname()[1]}"
            print(f"Serving {options.folder} until Ctrl-C. Open {address}", flush=True)
            Server(office, token).run([listener])
    return 0


def _choose_form(office: "Office", form: str) -> None:
    if form not in office.editions.forms and Path(form).suffix.lower() in (".yaml", ".yml"):
        from demur.forms.form_file import load_form

        load_form(form)  # for its messages, which name the file and the line
        form = office.forms.adopt(Path(form))
    office.change_settings(form=form)
