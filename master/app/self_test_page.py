"""A self-test as one HTML file that needs nothing else, for an operator to read and to send."""

import json
import platform
import time
from base64 import b64encode
from html import escape

from master.app.self_test import SelfTestRecord
from molwall.protocol.messages import release
from molwall.protocol.selftest import Trial

_LOG_TAIL = 20_000
_STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; margin: 2em; }
td { padding: 0.1em 1em 0.1em 0; vertical-align: top; }
figure { display: inline-block; width: 320px; margin: 0 1em 1em 0; vertical-align: top; }
img { max-width: 100%; } pre { white-space: pre-wrap; }
.FAILED { color: #b00020; font-weight: bold; } .note { color: #7a5200; }
"""


def self_test_page(record: SelfTestRecord, wall_name: str) -> str:
    """Pictures that passed are kept for the first node only."""
    outcome = f"{record.failures} failed" if record.failures else "passed"
    facts = (
        f"molwall {release()}, {wall_name}, {time.strftime('%Y-%m-%d %H:%M %Z')}, from {platform.platform()}"
    )
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>molwall self-test</title>',
        f"<style>{_STYLE}</style>",
        f"<h1>Self-test: {outcome}</h1><p>{escape(facts)}</p><table>",
        *(
            f'<tr class="{verdict}"><td>{verdict}<td>{escape(subject)}<td>{escape(text)}'
            for verdict, subject, text in record.results
        ),
        "</table>",
    ]
    for index, (name, report) in enumerate(record.drivers.items()):
        parts += [
            f"<h2>Node {escape(name)}</h2><pre>{escape(json.dumps(report.facts))}</pre>",
            "<p>What was drawn is on the left of each picture, and what was expected on its right.</p>",
            *(
                _figure(trial, with_picture=index == 0 or not trial.passed)
                for trial in sorted(report.trials, key=lambda trial: trial.passed)
            ),
        ]
    for name, log in record.logs.items():
        if log.strip():
            parts.append(f"<h2>Log of {escape(name)}</h2><pre>{escape(log[-_LOG_TAIL:])}</pre>")
    return "\n".join(parts) + "\n"


def _figure(trial: Trial, *, with_picture: bool) -> str:
    image = f'<img alt="" src="data:image/png;base64,{b64encode(trial.picture).decode()}">'
    caption = f"<b>{escape(trial.name)}</b>: {escape(trial.finding)}"
    return (
        f"<figure>{image if trial.picture and with_picture else ''}"
        f'<figcaption class="{"ok" if trial.passed else "FAILED"}">{caption}</figcaption></figure>'
    )
