"""Train the restoration network on a folder of PNG images. Run it again to resume from its checkpoint."""

import argparse
import time
from pathlib import Path

import numpy as np
import torch
from examples import Example, example_of, random_patches, split_by_scene
from model import Restorer
from muon import Muon
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

BATCH, POOL = 6, 1200  # patches
LEARNING_RATE, WARM_UP, DECAYING_SHARE = 2e-3, 100, 0.6
SAVE_EVERY, VALIDATE_EVERY = 250, 2000
ERROR_FLOOR = 20.0  # squared gray levels; keeps nearly perfect patches from weighing the most
CASES = {"10%": 0.1, "50%": 0.5, "75%": 0.75, "halftone": None}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", type=Path, help="folder of PNG files, named SCENE_NUMBER.png")
    parser.add_argument("checkpoint", type=Path, help="file to save to, and to resume from if it exists")
    parser.add_argument("--steps", type=int, default=12_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    training, validation = split_by_scene(options.images)
    if not training or not validation:
        parser.error(f"{options.images} has too few scenes in PNG files of 256 px or more to hold some out")
    print(f"{len(training)} images to train on, {len(validation)} held out", flush=True)
    torch.set_num_threads(options.threads)
    torch.set_flush_denormal(True)
    torch.manual_seed(options.seed)
    train(training, validation, options)


def train(training, validation, options):
    model = Restorer()
    average = AveragedModel(model, multi_avg_fn=get_ema_multi_avg_fn(0.995))
    optimizers = _optimizers(model)
    parts = {"model": model, "average": average, **optimizers}
    done = _resume(parts, options.checkpoint)
    rng = np.random.default_rng([options.seed, done])
    batches, losses, started = _batches(training, rng), [], time.monotonic()
    for step in range(done + 1, options.steps + 1):
        batch = next(batches)
        loss = _relative_error(model(batch.inputs), batch)
        model.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        rate = LEARNING_RATE * min(step / WARM_UP, 1, (options.steps + 1 - step) / (DECAYING_SHARE * options.steps))
        for optimizer in optimizers.values():
            for group in optimizer.param_groups:
                group["lr"] = rate * group["share"]
            optimizer.step()
        average.update_parameters(model)
        losses.append(loss.item())
        if step % SAVE_EVERY == 0 or step == options.steps:
            _save(parts, step, options.checkpoint)
            pace = (step - done) / (time.monotonic() - started)
            print(f"step {step}/{options.steps}: loss {np.mean(losses):.4f}, {pace:.1f} steps/s", flush=True)
            losses.clear()
        if step % VALIDATE_EVERY == 0 or step == options.steps:
            print("  dB gained, colour/gray:", _validate(average.module, validation), flush=True)


def _optimizers(model):
    """Muon for the inner weights, where it learns much faster than Adam, and Adam for the rest."""
    inner, rest = [], []
    for name, parameter in model.named_parameters():
        (inner if parameter.ndim == 2 and not name.startswith("head") else rest).append(parameter)
    return {
        "muon": Muon([{"params": inner, "share": 1}]),
        "adam": torch.optim.Adam([{"params": rest, "share": 0.3}], betas=(0.9, 0.99)),
    }


def _batches(images, rng):
    """Draw from a pool of patches that is renewed about as fast as it is used."""
    pool = []
    while True:
        pool = pool[-POOL:] + random_patches(images[rng.integers(len(images))], rng)
        for _ in range(2 if len(pool) >= POOL else 0):
            yield _stacked([pool[index] for index in rng.choice(len(pool), BATCH, replace=False)])


def _stacked(examples):
    return Example(*(torch.from_numpy(np.stack(part)) for part in zip(*examples, strict=True)))


def _squared_error(correction, batch):
    return ((correction - batch.correction).square() * batch.changed).mean((1, 2, 3))


def _relative_error(correction, batch):
    """Weigh each patch's squared error against the plain path's, or only the holes would count."""
    return (_squared_error(correction, batch) / (_squared_error(0, batch) + ERROR_FLOOR)).mean()


@torch.no_grad()
def _validate(model, images):
    figures = []
    for case, area in CASES.items():
        gains = [np.mean([_gain(model, image.convert(mode), area) for image in images]) for mode in ("RGB", "L")]
        figures.append(f"{case} {gains[0]:.2f}/{gains[1]:.2f}")
    return ", ".join(figures)


def _gain(model, image, area):
    pixels = np.atleast_3d(image.crop((0, 0, *(side // 4 * 4 for side in image.size))))
    lost = None
    if area is not None:
        lost = np.zeros((len(pixels) // 2, pixels.shape[1] // 2), np.bool_)
        top, left = (round(side * (1 - area**0.5) / 2) for side in lost.shape)
        lost[top:-top, left:-left] = True
    batch = _stacked([example_of(pixels, lost, np.random.default_rng(0))])
    return 10 * torch.log10(_squared_error(0, batch) / _squared_error(model(batch.inputs), batch)).item()


def _resume(parts, checkpoint):
    if not checkpoint.exists():
        return 0
    saved = torch.load(checkpoint)
    for name, part in parts.items():
        part.load_state_dict(saved[name])
    return saved["step"]


def _save(parts, step, checkpoint):
    partial = checkpoint.with_suffix(".partial")
    torch.save({"step": step} | {name: part.state_dict() for name, part in parts.items()}, partial)
    partial.replace(checkpoint)


if __name__ == "__main__":
    main()
