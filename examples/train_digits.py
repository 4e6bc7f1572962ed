"""Trains a small residual CNN on handwritten digits, well and badly, and logs it with the probe.

    pip install ./python scikit-learn
    python examples/train_digits.py runs/digits
    trainscape runs/digits

The data is "Optical Recognition of Handwritten Digits" (E. Alpaydin and C. Kaynak, 1998, UCI Machine Learning
Repository), as shipped in scikit-learn. Trainscape's demo is this script's output.
"""

import argparse
from dataclasses import asdict, dataclass
from pathlib import Path

import torch
from sklearn.datasets import load_digits
from torch import Tensor, nn
from torch.nn.functional import cross_entropy, interpolate, max_pool2d, relu
from torch.utils.tensorboard import SummaryWriter

import trainscape

STEPS = 600
BATCH_SIZE = 64
VALIDATION_SIZE = 360
# Closer together at the start, where the model changes most.
SAMPLE_STEPS = (0, 10, 20, 30, 40, 60, 80, 120, 160, 240, 320, 440, 600)
EMBEDDING_STEPS = (0, 20, 40, 80, 160, 320, 600)


@dataclass(frozen=True)
class Settings:
    optimizer: str
    lr: float
    schedule: str = "cosine"
    weight_decay: float = 1e-4
    dropout: float = 0.2
    train_size: int = 1437
    wrong_labels: float = 0.0


RUNS = {
    "adam": Settings("adam", 0.005),
    "adam_bad_labels": Settings("adam", 0.005, weight_decay=0.0, dropout=0.0, train_size=400, wrong_labels=0.2),
    "adam_lr_too_high": Settings("adam", 0.3, "rising"),
    "sgd": Settings("sgd", 0.05),
    "sgd_lr_too_high": Settings("sgd", 1.0, "rising"),
    "sgd_slow": Settings("sgd", 0.01),
}
# These also log samples, embeddings, a landscape and media, which take most of the space and the time.
DETAILED_RUNS = ("adam", "adam_bad_labels")


@dataclass(frozen=True)
class Digits:
    images: Tensor
    labels: Tensor

    def __getitem__(self, rows: slice | Tensor) -> "Digits":
        return Digits(self.images[rows], self.labels[rows])

    def mislabelled(self, share: float) -> "Digits":
        is_wrong = torch.rand(len(self.labels)) < share
        return Digits(self.images, (self.labels + is_wrong * torch.randint_like(self.labels, 1, 10)) % 10)

    def loss(self, model: nn.Module) -> Tensor:
        return cross_entropy(model(self.images), self.labels)


class Block(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.conv1 = nn.Conv2d(channels, channels, 3, padding=1, bias=False)
        self.conv2 = nn.Conv2d(channels, channels, 3, padding=1, bias=False)

    def forward(self, x: Tensor) -> Tensor:
        return relu(x + self.conv2(relu(self.conv1(x))))


class Net(nn.Module):
    def __init__(self, dropout: float) -> None:
        super().__init__()
        self.stem = nn.Conv2d(1, 12, 3, padding=1)
        self.block1 = Block(12)
        self.block2 = Block(12)
        self.hidden = nn.Linear(12 * 4 * 4, 24)
        self.dropout = nn.Dropout(dropout)
        self.head = nn.Linear(24, 10)

    def forward(self, x: Tensor) -> Tensor:
        x = self.block1(relu(self.stem(x)))
        x = self.block2(max_pool2d(x, 2))
        logits: Tensor = self.head(self.dropout(relu(self.hidden(x.flatten(1)))))
        return logits


def train(folder: Path, settings: Settings, digits: Digits, *, in_detail: bool) -> None:
    torch.manual_seed(0)
    model = Net(settings.dropout)
    validation = digits[:VALIDATION_SIZE]
    training = digits[VALIDATION_SIZE:][: settings.train_size].mislabelled(settings.wrong_labels)
    optimizer = make_optimizer(model, settings)
    scheduler = make_scheduler(optimizer, settings)
    writer = SummaryWriter(folder)
    probe = trainscape.watch(model, writer, every=30 if in_detail else 60)

    for step in range(STEPS + 1):
        batch = training[torch.randint(settings.train_size, (BATCH_SIZE,))]
        logits = model(batch.images)
        loss = cross_entropy(logits, batch.labels)
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        probe.step()

        if step % 2 == 0:
            writer.add_scalar("train/loss", loss.item(), step)
        if step % 10 == 0:
            writer.add_scalar("train/accuracy", accuracy(logits, batch.labels), step)
            writer.add_scalar("lr", scheduler.get_last_lr()[0], step)
            logits = predict(model, validation)
            writer.add_scalar("val/loss", cross_entropy(logits, validation.labels).item(), step)
            writer.add_scalar("val/accuracy", accuracy(logits, validation.labels), step)
        if in_detail and step in SAMPLE_STEPS:
            probe.samples(validation.images, validation.labels, images=validation.images)
        if in_detail and step in EMBEDDING_STEPS:
            probe.embedding(validation.images, "hidden", labels=validation.labels, images=validation.images)
            log_mistakes(writer, predict(model, validation), validation, step)
        scheduler.step()

    if in_detail:
        probe.landscape(training[:360].loss, resolution=31)
        log_shapes(writer, validation)
    logits = predict(model, validation)
    results = {"hparam/accuracy": accuracy(logits, validation.labels)}
    writer.add_hparams(asdict(settings), results, run_name=".", global_step=STEPS)
    probe.close()
    writer.close()
    print(f"{folder.name}: validation accuracy {results['hparam/accuracy']:.3f}")


def make_optimizer(model: nn.Module, settings: Settings) -> torch.optim.Optimizer:
    if settings.optimizer == "adam":
        return torch.optim.Adam(model.parameters(), settings.lr, weight_decay=settings.weight_decay)
    return torch.optim.SGD(model.parameters(), settings.lr, momentum=0.9, weight_decay=settings.weight_decay)


def make_scheduler(optimizer: torch.optim.Optimizer, settings: Settings) -> torch.optim.lr_scheduler.LRScheduler:
    if settings.schedule == "cosine":
        return torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, STEPS, eta_min=settings.lr / 20)
    return torch.optim.lr_scheduler.LambdaLR(optimizer, lambda step: 0.02 ** (1 - step / STEPS))


def predict(model: nn.Module, digits: Digits) -> Tensor:
    model.eval()
    with torch.no_grad():
        logits: Tensor = model(digits.images)
    model.train()
    return logits


def accuracy(logits: Tensor, labels: Tensor) -> float:
    return (logits.argmax(1) == labels).float().mean().item()


def log_mistakes(writer: SummaryWriter, logits: Tensor, digits: Digits, step: int) -> None:
    """The hardest digits as a picture and a table, and how well eights are told from the rest."""
    losses = cross_entropy(logits, digits.labels, reduction="none")
    hardest = losses.topk(8).indices
    writer.add_images("val/hardest", interpolate(digits.images[hardest], scale_factor=4), step)
    rows = [f"| {int(digits.labels[i])} | {int(logits[i].argmax())} | {losses[i]:.2f} |" for i in hardest]
    writer.add_text("val/mistakes", "\n".join(["| Digit | Read as | Loss |", "|---|---|---|", *rows]), step)
    writer.add_pr_curve("val/is_eight", digits.labels == 8, logits.softmax(1)[:, 8], step)


def log_shapes(writer: SummaryWriter, digits: Digits) -> None:
    """The average three as a height field, and the digits' pixels in their three principal directions."""
    side = 24
    three = digits.images[digits.labels == 3].mean(0, keepdim=True)
    ink = interpolate(three, size=side, mode="bicubic").clamp(0, 1).flatten()
    down, across = torch.cartesian_prod(*[torch.linspace(-1, 1, side)] * 2).T
    vertices = torch.stack([across, 0.4 * ink, down], dim=1)
    colors = torch.lerp(torch.tensor([40.0, 60, 110]), torch.tensor([255.0, 220, 90]), ink[:, None])
    corners = torch.arange(side * side).view(side, side)[:-1, :-1].reshape(-1, 1)
    faces = (corners + torch.tensor([0, side, 1, 1, side, side + 1])).view(-1, 3)
    writer.add_mesh("data/average_three", vertices[None], colors.round()[None], faces[None], global_step=0)

    pixels = digits.images.flatten(1) - digits.images.flatten(1).mean(0)
    points = pixels @ torch.linalg.svd(pixels, full_matrices=False).Vh[:3].T
    hues = 2 * torch.pi * (digits.labels[:, None] / 10 + torch.arange(3) / 3)
    writer.add_mesh("data/pixel_pca", points[None], (150 + 100 * hues.cos()).round()[None], global_step=0)


def join_event_files(folder: Path) -> None:
    """Leaves one event file, without the host's name in its own, so that the run can be shared."""
    parts = sorted(folder.glob("events.out.tfevents.*"), key=lambda part: int(part.suffix[1:]))
    (folder / "events.out.tfevents").write_bytes(b"".join(part.read_bytes() for part in parts))
    for part in parts:
        part.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="where to write the runs")
    parser.add_argument("--run", action="append", choices=RUNS, help="a run to train (default: all)")
    arguments = parser.parse_args()
    folders = [arguments.folder / name for name in arguments.run or RUNS]
    if taken := [str(folder) for folder in folders if folder.exists()]:
        parser.error(f"these runs exist already: {', '.join(taken)}")

    torch.set_num_threads(1)
    data = load_digits()
    digits = Digits(torch.tensor(data.images / 16).float().unsqueeze(1), torch.tensor(data.target))
    digits = digits[torch.randperm(len(digits.labels), generator=torch.Generator().manual_seed(0))]
    for folder in folders:
        train(folder, RUNS[folder.name], digits, in_detail=folder.name in DETAILED_RUNS)
        join_event_files(folder)


if __name__ == "__main__":
    main()
