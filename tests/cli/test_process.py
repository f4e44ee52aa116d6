"""What only a process of its own can show: pipes, signals, terminals and start-up."""

import io
import json
import os
import pty
import signal
import subprocess
import sys
import termios
from contextlib import suppress

import pytest

import trlg_fast as trlg
from tests.batch.folders import make_photos, tree
from trlg_fast._jit.compiler import backend

TRLG = [sys.executable, "-m", "trlg_fast"]


def test_help_loads_neither_numba_nor_onnxruntime():
    done = subprocess.run([sys.executable, "-X", "importtime", *TRLG[1:], "--help"], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, "click" in imported) == (0, True)
    assert not imported & {"numba", "onnxruntime", "distributed", "jinja2", "pywt"}


def test_verify_loads_nothing_that_only_other_commands_need():
    code = "import atexit, sys; from trlg_fast.cli import main; atexit.register(lambda: print(*sys.modules)); main()"
    done = subprocess.run([sys.executable, "-c", code, "verify", "marked.png"], capture_output=True, text=True)
    ours = "cli.demo", "cli.evaluate", "cli.audit", "research", "reporting.page", "manifest.chain"
    assert (done.returncode, "trlg_fast.cli.verify" in done.stdout.split()) == (0, True)
    assert not set(done.stdout.split()) & {"jinja2", "tqdm", "distributed", *(f"trlg_fast.{name}" for name in ours)}


def test_version(run):
    assert run("--version") == (0, f"trlg {trlg.__version__}\n{backend()}\n", "")


def test_an_image_passes_through_pipes(desk, key):
    photo = (desk / "photo.png").read_bytes()
    done = subprocess.run([*TRLG, "mark", "-", "-o", "-", "--json"], input=photo, capture_output=True, check=True)
    assert trlg.verify_file(io.BytesIO(done.stdout), key, expect=json.loads(done.stderr)["mark_id"]).intact


def test_a_piped_jpeg_stays_one(desk):
    photo = (make_photos(desk, "large.jpg", height=400, width=480) / "large.jpg").read_bytes()
    done = subprocess.run([*TRLG, "mark", "-", "-o", "-"], input=photo, capture_output=True, check=True)
    subprocess.run([*TRLG, "mark", "-", "-o", "folder"], input=photo, capture_output=True, check=True)
    assert done.stdout[:2] == b"\xff\xd8"
    assert (desk / "folder/image.jpg").read_bytes() == done.stdout


@pytest.mark.parametrize("output", ["closed pipe", "full disk"])
def test_output_that_is_lost_never_reads_as_a_verdict(output):
    if output == "closed pipe":
        reader, writer = os.pipe()
        os.close(reader)
    else:
        writer = os.open("/dev/full", os.O_WRONLY)
    done = subprocess.run([*TRLG, "verify", "marked.png"], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (done.returncode, "Traceback" in done.stderr, "Exception" in done.stderr) == (2, False, False)


def test_an_interrupted_run_exits_2_and_leaves_whole_files(desk, key):
    make_photos(desk / "in", "0.png")
    for number in range(1, 2000):
        (desk / f"in/{number}.png").hardlink_to(desk / "in/0.png")
    command = [*TRLG, "mark", "in", "-o", "out", "--threads", "2"]
    # A shell leaves Ctrl-C ignored in whatever it starts in the background, and children inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        signal.signal(signal.SIGINT, before)
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        _, said = process.communicate()
    assert (process.returncode, "interrupted" in said, "Traceback" in said) == (2, True, False)
    assert 0 < len(tree(desk / "out")) < 2000
    assert all(trlg.verify_file(desk / "out" / name, key).intact for name in tree(desk / "out"))


def on_a_terminal(*command):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    shown = b""
    with subprocess.Popen(command, stdout=terminal, stderr=terminal):
        os.close(terminal)
        with suppress(OSError):  # the end of a terminal is an error
            while more := os.read(screen, 4096):
                shown += more
    os.close(screen)
    return shown.decode()


def test_a_terminal_gets_a_progress_bar_and_no_notice_once_compiled(run):
    assert "0/2" not in run("verify", "marked.png", "edited.png").err
    shown = on_a_terminal(*TRLG, "verify", "marked.png", "edited.png")
    assert "0/2" in shown
    assert "Compiling" not in shown or "NUMBA_BOUNDSCHECK" in os.environ


def test_a_terminal_is_told_once_of_compiling():
    code = """
import numba
from trlg_fast.cli.terminal import notice_of_compiling
with notice_of_compiling():
    numba.njit(lambda: 1)(), numba.njit(lambda: 2)()
"""
    assert on_a_terminal(sys.executable, "-c", code).count("Compiling") == 1


def test_an_image_is_not_written_to_a_terminal():
    assert "redirect it" in on_a_terminal(*TRLG, "mark", "photo.png", "-o", "-")
