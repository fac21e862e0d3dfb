import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from demur.guarantee.certificate import Threshold
from demur.storage.tables import write_csv
from demur.tables.predictions import BatchId, Row
from demur.workflow.batches import Batch, Certificate


@pytest.fixture
def make_batch():
    """Write a table and its record. An answer is (path, label, decision); images are noise."""

    def make(table, answers, seed=0, threshold=0.5, images=True, classes=None):
        rng, rows = np.random.default_rng(seed), []
        for path, label, decision in answers:
            reason = "blank" if label is None else "" if decision == "accept" else "low confidence"
            rows.append(Row(path, label, rng.random(), decision, reason))
            if images:
                Path(path).parent.mkdir(exist_ok=True)
                Image.fromarray(rng.integers(256, size=(6, 9), dtype=np.uint8)).save(path, "png")
        promise = Threshold(threshold, "Certified.", True, 0.02, 0.95)
        certificate = Certificate.of("reader", promise, promise)
        batch = Batch(table, rows, str(BatchId(rows)), Path(), certificate, classes)
        write_csv(Path(table), (row._asdict() for row in rows))
        batch.save_record(Path(table))
        return batch

    return make


@pytest.fixture
def items_of():
    def items(page):
        blocks = re.findall(r'<script class="items"[^>]*>(.*?)</script>', Path(page).read_text())
        return [item for block in blocks for item in json.loads(block)]

    return items


@pytest.fixture
def label(items_of):
    """Answer a page without a browser. `answer(path)` gives a row's label and how it was drawn."""

    def answer_all(page, file, answer):
        lines = ["path,label,drawn,batch,checksum"]
        for path, *rest in (item["cells"] for item in items_of(page)):
            lines.append(",".join([path, *answer(next(csv.reader([path]))[0]), *rest]))
        Path(file).write_text("\n".join(lines) + "\n")

    return answer_all
