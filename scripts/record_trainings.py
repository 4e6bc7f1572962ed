#!/usr/bin/env python3
"""Record small real trainings, healthy and failing, against which the findings are tested.

Each goes to OUT/EXPECTED/NAME/log.csv, where EXPECTED is `healthy` or the kind of finding that it was built to raise.
Needs torch and scikit-learn.
"""

import argparse
import csv
import math
import multiprocessing
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path

import torch
from sklearn.datasets import load_digits
from torch import Tensor, nn
from torch.nn.functional import cross_entropy, softplus

Row = dict[str, float]
# The factor on the learning rate, from the fraction of the training that is done.
Schedule = Callable[[float], float]

TRAINING_SAMPLES = 1400
VALIDATIONS = 30


def constant(_done: float) -> float:
    return 1.0


def warm_up(done: float) -> float:
    return min(done / 0.3, (1 - done) / 0.7)


def cosine_restarts(done: float) -> float:
    return (1 + math.cos(math.pi * (done * 3 % 1))) / 2


def step_decay(done: float) -> float:
    return 0.1 ** int(done * 3)


def jump(factor: float) -> Schedule:
    return lambda done: factor if done > 0.6 else 1.0


def runaway(done: float) -> float:
    return math.pow(1000, done)


@dataclass(frozen=True)
class Recipe:
    """How to train a classifier of digits."""

    optimizer: str = "Adam"
    lr: float = 3e-3
    momentum: float = 0.0
    schedule: Schedule = constant
    batch: int = 32
    steps: int = 600
    log_every: int = 2
    width: int = 64
    depth: int = 1
    activation: str = "ReLU"
    samples: int = TRAINING_SAMPLES
    wrong_labels: float = 0.0
    squared_error: bool = False
    # At this step the inputs are left unscaled.
    bad_batch: int | None = None
    # From this step on, labels no longer belong to their inputs.
    shuffled_from: int | None = None
    # Goes back by this many steps once, two thirds of the way, to the weights that it had then.
    rewind: int = 0
    # Stops after this many validations without a new best.
    patience: int | None = None
    # At this step the process hangs, until it is killed.
    hangs_at: int | None = None


def digits() -> tuple[Tensor, Tensor]:
    images, labels = load_digits(return_X_y=True)
    order = torch.randperm(len(labels))
    return torch.tensor(images, dtype=torch.float32)[order] / 16, torch.tensor(labels)[order]


def network(sizes: list[int], activation: str = "ReLU") -> nn.Sequential:
    layers = [layer for pair in pairwise(sizes) for layer in (nn.Linear(*pair), getattr(nn, activation)())]
    return nn.Sequential(*layers[:-1])


def gradient_norm(module: nn.Module) -> float:
    return math.hypot(*(float(parameter.grad.double().norm()) for parameter in module.parameters()))


def descend(optimizer: torch.optim.Optimizer, loss: Tensor) -> float:
    optimizer.zero_grad()
    loss.backward()
    optimizer.step()
    return float(loss.detach())


def classify(recipe: Recipe) -> Iterator[Row]:
    images, labels = digits()
    taught = torch.where(torch.rand(len(labels)) < recipe.wrong_labels, torch.randint_like(labels, 10), labels)
    model = network([64, *[recipe.width] * recipe.depth, 10], recipe.activation)
    options = {"momentum": recipe.momentum} if recipe.momentum else {}
    optimizer = getattr(torch.optim, recipe.optimizer)(model.parameters(), lr=recipe.lr, **options)

    def loss_of(inputs: Tensor, targets: Tensor) -> Tensor:
        if recipe.squared_error:
            return (model(inputs) - torch.eye(10)[targets]).square().sum(1).mean()
        return cross_entropy(model(inputs), targets)

    yield {"max_steps": recipe.steps}
    crash = recipe.steps * 2 // 3
    checkpoint, validations = None, []
    for step in [*range(1, crash + 1), *range(crash + 1 - recipe.rewind, recipe.steps + 1)]:
        if step == crash + 1 - recipe.rewind:
            checkpoint = checkpoint or {name: value.clone() for name, value in model.state_dict().items()}
            model.load_state_dict(checkpoint)
        if step == recipe.hangs_at:
            time.sleep(3600)
        optimizer.param_groups[0]["lr"] = lr = recipe.lr * recipe.schedule((step - 1) / recipe.steps)
        batch = torch.randint(recipe.samples, [recipe.batch])
        inputs, targets = images[batch], taught[batch]
        if step == recipe.bad_batch:
            inputs = 255 * (1 - inputs)
        if step >= (recipe.shuffled_from or math.inf):
            targets = targets.roll(1)
        row = {"step": step, "train/loss": descend(optimizer, loss_of(inputs, targets)), "lr": lr}
        if step % recipe.log_every == 0:
            row |= {"grad_norm": gradient_norm(model), "grad_norm/first_layer": gradient_norm(model[0])}
            if step % (recipe.steps // VALIDATIONS) == 0:
                with torch.no_grad():
                    inputs, targets = images[TRAINING_SAMPLES:], labels[TRAINING_SAMPLES:]
                    row["val/loss"] = float(loss_of(inputs, targets))
                    row["val/acc"] = float((model(inputs).argmax(1) == targets).float().mean())
                validations.append(row["val/loss"])
            yield row
        if recipe.patience and min(validations, default=0) < min(validations[-recipe.patience :], default=0):
            return


def gan() -> Iterator[Row]:
    images, _ = digits()
    generator, critic = network([16, 64, 64]), network([64, 64, 1])
    optimizers = [torch.optim.Adam(it.parameters(), lr=2e-3, betas=(0.5, 0.999)) for it in (generator, critic)]
    for step in range(1, 1501):
        real, fake = images[torch.randint(len(images), [32])], generator(torch.randn(32, 16)).sigmoid()
        d_loss = descend(optimizers[1], (softplus(-critic(real)) + softplus(critic(fake.detach()))).mean())
        g_loss = descend(optimizers[0], softplus(-critic(fake)).mean())
        if step % 5 == 0:
            yield {"step": step, "d_loss": d_loss, "g_loss": g_loss, "grad_norm": gradient_norm(generator)}


def reinforce() -> Iterator[Row]:
    """Name the digit for a reward, by policy gradient with a learnt baseline."""
    images, labels = digits()
    model = network([64, 64, 11])
    optimizer = torch.optim.Adam(model.parameters(), lr=3e-3)
    for step in range(1, 901):
        batch = torch.randint(len(images), [32])
        outputs = model(images[batch])
        policy = torch.distributions.Categorical(logits=outputs[:, :10])
        action = policy.sample()
        reward = (action == labels[batch]).float()
        advantage = reward - outputs[:, 10]
        value_loss = advantage.square().mean()
        loss = descend(optimizer, value_loss - (policy.log_prob(action) * advantage.detach()).mean())
        if step % 3 == 0:
            row = {"step": step, "train/loss": loss, "value_loss": float(value_loss.detach())}
            yield row | {"reward": float(reward.mean()), "frames": step * 32, "grad_norm": gradient_norm(model)}


RECIPES = {
    "healthy/adam": Recipe(),
    "healthy/adamw_warm_up": Recipe("AdamW", schedule=warm_up),
    "healthy/rmsprop": Recipe("RMSprop", lr=1e-3),
    "healthy/slow_sgd": Recipe("SGD", lr=0.02),
    "healthy/cosine_restarts": Recipe("SGD", lr=0.1, momentum=0.9, schedule=cosine_restarts),
    "healthy/step_decay": Recipe("SGD", lr=0.1, momentum=0.9, schedule=step_decay),
    "healthy/batch_of_1": Recipe("SGD", lr=0.02, batch=1, steps=3000, log_every=10),
    "healthy/batch_of_4": Recipe(batch=4, steps=1800, log_every=1),
    "healthy/near_zero": Recipe(lr=1e-2, batch=256, steps=1200, log_every=4),
    "healthy/squared_error": Recipe(squared_error=True),
    "healthy/resumed": Recipe(rewind=100),
    "healthy/early_stopped": Recipe(lr=1e-2, steps=3000, log_every=4, patience=2),
    "non_finite/squared_error": Recipe("SGD", lr=0.05, squared_error=True, schedule=jump(100)),
    "diverged/runaway_lr": Recipe(lr=1e-2, schedule=runaway),
    "diverged/lr_jump": Recipe("SGD", lr=0.1, momentum=0.9, schedule=jump(30)),
    "diverged/shuffled_labels": Recipe(shuffled_from=400),
    "spike/bad_batch": Recipe(bad_batch=350),
    "overfit/wrong_labels": Recipe(samples=200, wrong_labels=0.3, width=128, steps=900, log_every=3),
    "overfit/few_samples": Recipe(lr=1e-2, samples=40, wrong_labels=0.1),
    "plateau/tiny_lr": Recipe("SGD", lr=1e-5),
    "plateau/random_labels": Recipe("SGD", lr=0.02, wrong_labels=1.0, width=8),
    "stalled/hung": Recipe(hangs_at=333),
    "exploding_gradient/deep_tanh": Recipe("SGD", lr=0.05, depth=8, activation="Tanh", schedule=jump(400)),
    "vanishing_gradient/deep_sigmoid": Recipe("SGD", lr=0.1, depth=12, width=32, activation="Sigmoid"),
    "vanishing_gradient/dead_relu": Recipe(lr=1e-2, depth=3, width=16, schedule=jump(300)),
}
TRAININGS: dict[str, Callable[[], Iterator[Row]]] = {
    **{name: partial(classify, recipe) for name, recipe in RECIPES.items()},
    "healthy/gan": gan,
    "healthy/reinforce": reinforce,
}
CLASSIFIER_COLUMNS = ["max_steps", "train/loss", "lr", "grad_norm", "grad_norm/first_layer", "val/loss", "val/acc"]


def record(name: str, out: Path, seed: int) -> None:
    torch.manual_seed(seed)
    (out / name).mkdir(parents=True, exist_ok=True)
    with (out / name / "log.csv").open("w", buffering=1, newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        for index, row in enumerate(TRAININGS[name]()):
            if index == 0:
                columns = CLASSIFIER_COLUMNS if name in RECIPES else [key for key in row if key != "step"]
                writer.writerow(["step", "wall_time", *columns])
            place = [row["step"], f"{time.time():.3f}"] if "step" in row else ["", ""]
            writer.writerow([*place, *(f"{row[key]:.4g}" if key in row else "" for key in columns)])


def record_until_killed(name: str, out: Path, seed: int) -> None:
    process = multiprocessing.get_context("spawn").Process(target=record, args=(name, out, seed))
    started = time.time()
    process.start()
    log = out / name / "log.csv"
    while process.is_alive() and not (log.exists() and started < log.stat().st_mtime < time.time() - 10):
        time.sleep(1)
    process.kill()
    process.join()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", type=Path, metavar="OUT")
    parser.add_argument("names", nargs="*", metavar="EXPECTED/NAME", help="the trainings to record (default: all)")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(TRAININGS):
        parser.error(f"no training is called {', '.join(sorted(unknown))}; there are {', '.join(TRAININGS)}")
    for name in arguments.names or TRAININGS:
        hangs = name in RECIPES and RECIPES[name].hangs_at is not None
        (record_until_killed if hangs else record)(name, arguments.out, arguments.seed)


# At import, so that it holds in the process that is started to hang too.
torch.set_num_threads(1)

if __name__ == "__main__":
    main()
