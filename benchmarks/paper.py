"""Forms that are drawn, filled in and photographed here, so that every box's place is known."""

from dataclasses import dataclass, field

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from demur.forms.alignment.relief import resized
from demur.forms.form import Form, stored_page
from demur.forms.parts import Field
from demur.imaging.regions import Box

WIDTH, HEIGHT = 1000, 1400
WHOLE = -0.06, -0.06, 1.06, 1.06
WOOD = 1.2, 0.85, 0.55
WORDS = """amount branch carried date entry figure goods hours issued journal kept ledger month
number office paid quantity received stock total unit value weight year"""


@dataclass
class Paper:
    image: Image.Image = field(default_factory=lambda: Image.new("L", (WIDTH, HEIGHT), 255))
    boxes: dict[str, tuple[int, int, int, int]] = field(default_factory=dict)

    def text(self, x, y, words, size=22):
        ImageDraw.Draw(self.image).text((x, y), words, 0, ImageFont.load_default(size))

    def box(self, name, *sides, ruled=True):
        if ruled:
            ImageDraw.Draw(self.image).rectangle(sides, outline=0, width=2)
        if name:
            self.boxes[name] = sides

    def paste(self, page, name, picture, fill=0.9):
        """Darken the middle of a box with a grey picture of writing."""
        left, top, right, bottom = self.boxes[name]
        zoom = fill * min((right - left) / picture.shape[1], (bottom - top) / picture.shape[0])
        picture = resized(picture, zoom)
        y, x = np.subtract((top + bottom, left + right), picture.shape[:2]) // 2
        part = page[y : y + picture.shape[0], x : x + picture.shape[1]]
        np.minimum(part, picture, out=part)

    def sides(self, first, last=None):
        """For a form file: the box from one field to another."""
        sides = *self.boxes[first][:2], *self.boxes[last or first][2:]
        return np.divide(sides, self.image.size * 2).round(4).tolist()

    @property
    def blank(self):
        return np.array(self.image)

    @property
    def fractions(self):
        return [Box(name, *self.sides(name)) for name in self.boxes]

    def filled(self, seed=0):
        rng, page = np.random.default_rng(seed), self.blank
        for left, top, _, bottom in self.boxes.values():
            size = (bottom - top) * rng.uniform(0.018, 0.026)
            at = left + int(rng.integers(6, 30)), bottom - int(rng.integers(3, 10))
            text = str(rng.integers(1, 999))
            cv2.putText(page, text, at, cv2.FONT_HERSHEY_SCRIPT_SIMPLEX, size, 60, 1, cv2.LINE_AA)
        return page


def phrase(rng, words=3):
    return " ".join(rng.choice(WORDS.split(), words)).capitalize()


def sparse():
    paper = Paper()
    paper.text(120, 100, "Weekly parcel count", 40)
    paper.text(150, 440, "Parcels", 26)
    paper.box("parcels", 300, 420, 620, 484)
    return paper


def questions(seed=0):
    """Like rows of a question and its box. Other seeds ask other questions."""
    rng, paper = np.random.default_rng(seed), Paper()
    paper.text(90, 80, phrase(rng), 38)
    for row in range(8):
        paper.text(90, 235 + 130 * row, phrase(rng, 4))
        paper.box(f"q{row + 1}", 660, 220 + 130 * row, 900, 280 + 130 * row)
    return paper


def underlined():
    """Text, and lines to write on."""
    rng, paper = np.random.default_rng(3), Paper()
    for row in range(6):
        top = 120 + 200 * row
        for line in range(3):
            paper.text(90, top + 30 * line, phrase(rng, 10), 20)
        paper.text(90, top + 120, phrase(rng, 2) + ":")
        ImageDraw.Draw(paper.image).line((340, top + 146, 640, top + 146), 0, 1)
        paper.box(f"line{row + 1}", 340, top + 100, 640, top + 152, ruled=False)
    return paper


def register(rows=30, numbered=False, seed=0, height=0):
    rng, paper = np.random.default_rng(seed), Paper()
    paper.text(80, 70, phrase(rng), 36)
    edges, height = [80, 160, 340, 480, 620, 760, 920], height or 1080 // rows
    for column in range(6):
        left, right = edges[column : column + 2]
        paper.box("", left, 150, right + 1, 201)
        paper.text(left + 8, 165, phrase(rng, 1), 17)
        for row in range(rows):
            top, name = 200 + row * height, f"days.{row + 1}.c{column}" if column else ""
            paper.box(name, left, top, right + 1, top + height + 1)
            if numbered and not column:
                paper.text(left + 24, top + height // 5, str(row + 1), height * 3 // 5)
    paper.text(80, 1320, phrase(rng, 5), 18)
    return paper


@dataclass
class Photo:
    pixels: np.ndarray
    homography: np.ndarray
    bend: float
    phases: np.ndarray

    def bent(self, points):
        """A wave across the paper, and a fold."""
        x, y = points[..., 0], points[..., 1]
        fold = np.abs(y - HEIGHT * (0.3 + self.phases[2] / 16)) / HEIGHT
        moves = np.sin(y / 260 + self.phases[0]), np.sin(x / 220 + self.phases[1]) + 3 * fold
        return self.bend * np.stack(moves, axis=-1)

    def place(self, sides):
        """The corners of a box of the paper, in the photo."""
        left, top, right, bottom = sides
        wanted = points = np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
        for _ in range(5):
            points = wanted - self.bent(points)
        return cv2.perspectiveTransform(points[None], self.homography)[0]


def photograph(page, seed=0, turn=0, tilt=0.04, bend=3, size=1000, part=WHOLE, shade=0.2):
    """`part` is what the camera sees, in fractions of the page; `size` is the longer side."""
    rng = np.random.default_rng(seed)
    left, top, right, bottom = np.multiply(part, page.shape[1::-1] * 2)
    seen = np.float32([[left, top], [right, top], [right, bottom], [left, bottom]])
    target = (seen - seen.mean(axis=0)) * (1 + rng.uniform(-tilt, tilt, (4, 2)))
    target = target @ cv2.getRotationMatrix2D((0, 0), turn, 1)[:, :2].T
    target = (target - target.min(axis=0)) * size / np.ptp(target, axis=0).max()
    homography = cv2.getPerspectiveTransform(seen, np.float32(target))
    photo = Photo(page, homography, bend, rng.uniform(0, 6.3, 3))

    width, height = np.ptp(target, axis=0).astype(int)
    grid = np.dstack(np.meshgrid(np.arange(width), np.arange(height))).astype(np.float32)
    points = cv2.perspectiveTransform(grid + 0.5, np.linalg.inv(homography))
    points = np.float32(points + photo.bent(points) - 0.5)
    soft = cv2.GaussianBlur(page, (0, 0), max(0.45 * (bottom - top) / size, 0.6))
    desk = cv2.resize(rng.uniform(50, 130, (40, 12)), (width, height))
    desk = (desk[..., None] * WOOD if page.ndim == 3 else desk).astype(np.uint8)
    pixels = cv2.remap(soft, points, None, cv2.INTER_LINEAR, desk, cv2.BORDER_TRANSPARENT)
    across = grid @ rng.normal(0, 1, 2) / size
    shadow = 0.95 - shade + shade * np.tanh(25 * (across - np.median(across)))
    pixels = ((0.8 * pixels + 35).T * shadow.T).T + rng.normal(0, 2.5, pixels.shape)
    photo.pixels = np.clip(pixels, 0, 255).astype(np.uint8)
    return photo


def form_of(*papers, page=None):
    """With `page` in place of the blank."""
    pages = [stored_page(i, one.blank if page is None else page) for i, one in enumerate(papers)]
    parts = [Field(x, i, one.sides(x)) for i, one in enumerate(papers) for x in one.boxes]
    return Form(pages, parts, source=str(hash(tuple(one.content for one in pages))))


def outcomes(form, paper, photo):
    """For each field, "placed", "misplaced" or why it was rejected."""
    (sheet,) = form.cut(photo.pixels)
    for one in sheet.fields:
        if one.problem:
            yield one.problem
        else:
            true = photo.place(paper.boxes[one.key])
            is_near = np.abs(true - one.corners).max() < 0.3 * np.hypot(*(true[3] - true[0]))
            yield "placed" if is_near else "misplaced"
