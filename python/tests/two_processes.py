"""Run by `torchrun`: both processes watch, and each trains on half of the batch."""

import copy
import sys

import torch
from torch import nn
from torch.utils.tensorboard import SummaryWriter

import trainscape


def main(folder: str) -> None:
    torch.distributed.init_process_group("gloo")
    rank = torch.distributed.get_rank()
    torch.manual_seed(0)
    # DDP broadcasts buffers in each forward pass, which hangs if only one process makes it.
    net = nn.Sequential(nn.Linear(6, 8), nn.BatchNorm1d(8), nn.Linear(8, 3))
    model = nn.parallel.DistributedDataParallel(net)
    optimizer = torch.optim.SGD(model.parameters(), 0.1)
    halves = torch.randn(2, 16, 6)
    with SummaryWriter(folder) as writer:
        probe = trainscape.watch(model, writer, every=2)
        for step in range(5):
            alone = copy.deepcopy(net)
            torch.stack([alone(half).square().mean() for half in halves]).mean().backward()
            if rank == 0:
                gradients = [p.grad for p in alone[2].parameters() if p.grad is not None]
                writer.add_scalar("expected", nn.utils.get_total_norm(gradients), step)
            model(halves[rank]).square().mean().backward()
            optimizer.step()
            optimizer.zero_grad()
            probe.step()
            if step == 3:
                probe.samples(halves[0], [0] * 16)
                probe.embedding(halves[0], "1")
                probe.landscape(lambda moved: moved(halves[0]).square().mean(), resolution=3)
    torch.distributed.destroy_process_group()


if __name__ == "__main__":
    main(sys.argv[1])
