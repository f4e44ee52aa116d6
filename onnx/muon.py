"""The Muon optimiser in float32. torch's own works in bfloat16, which many CPUs emulate at a third of a step's cost."""

import torch

MOMENTUM, WEIGHT_DECAY = 0.95, 0.03
NEWTON_SCHULZ_STEPS, COEFFICIENTS = 5, (3.4445, -4.7750, 2.0315)
ADAM_RMS = 0.2  # the size of a usual Adam update, so that both can share a learning rate


class Muon(torch.optim.Optimizer):
    """Nesterov momentum, with each weight matrix's update made nearly orthogonal."""

    def __init__(self, groups):
        super().__init__(groups, {"lr": 0.0})

    @torch.no_grad()
    def step(self):
        for group in self.param_groups:
            for weight in group["params"]:
                velocity = self.state[weight].setdefault("velocity", torch.zeros_like(weight))
                velocity.lerp_(weight.grad, 1 - MOMENTUM)
                update = _orthogonalised(weight.grad.lerp(velocity, MOMENTUM))
                weight.mul_(1 - group["lr"] * WEIGHT_DECAY)
                weight.sub_(update, alpha=group["lr"] * ADAM_RMS * max(weight.shape) ** 0.5)


def _orthogonalised(matrix):
    if len(matrix) > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    linear, cubic, quintic = COEFFICIENTS
    matrix = matrix / matrix.norm().clamp(min=1e-7)
    for _ in range(NEWTON_SCHULZ_STEPS):
        gram = matrix @ matrix.T
        matrix = linear * matrix + (cubic * gram + quintic * gram @ gram) @ matrix
    return matrix
