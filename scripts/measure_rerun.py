"""Gives Rerun the points of some event files, and measures it on them: measure_rerun.py TRAINSCAPE LOGS.

It needs Linux, a display and `pip install rerun-sdk`. It switches Rerun's analytics off, for good. It leaves
rerun.png and trainscape.png in the working folder, to show what each had drawn.
"""

import importlib.util
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def convert(trainscape: str, logs: str, recording: Path) -> None:
    """Writes each series as columns, Rerun's fastest way. The layout is one plot: the first tag, of all runs."""
    import pyarrow.compute
    import pyarrow.csv
    import rerun
    import rerun.blueprint

    with subprocess.Popen([trainscape, "export", logs], stdout=subprocess.PIPE) as export:
        table = pyarrow.csv.read_csv(export.stdout)
    paths = pyarrow.compute.binary_join_element_wise(table["tag"], table["run"], "/").combine_chunks()
    series = pyarrow.compute.run_end_encode(paths)
    steps, times, values = (table[name].to_numpy() for name in ("step", "wall_time", "value"))

    plot = rerun.blueprint.TimeSeriesView(origin=table["tag"][0].as_py())
    layout = rerun.blueprint.Blueprint(plot, rerun.blueprint.TimePanel(timeline="step"))
    stream = rerun.RecordingStream("budgets")
    stream.save(recording, default_blueprint=layout)
    ends = series.run_ends.to_pylist()
    for path, start, end in zip(series.values.to_pylist(), [0, *ends], ends, strict=False):
        indexes = [
            rerun.TimeColumn("step", sequence=steps[start:end]),
            rerun.TimeColumn("wall_time", timestamp=times[start:end].astype(float)),
        ]
        stream.send_columns(path, indexes=indexes, columns=rerun.Scalars.columns(scalars=values[start:end]))
    stream.disconnect()


def measure(command: list[str]) -> str:
    """The time until it ends, and its peak memory."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        return "failed"
    return f"{time.perf_counter() - start:.1f} s, {usage.ru_maxrss * 1.024e-3:.0f} MB"


def main() -> None:
    package = importlib.util.find_spec("rerun_cli")
    if len(sys.argv) != 3 or package is None or package.origin is None:
        sys.exit(__doc__)
    trainscape, logs = sys.argv[1:]
    viewer = str(Path(package.origin).with_name("rerun"))
    subprocess.run([viewer, "analytics", "disable"], check=True, capture_output=True)

    with tempfile.TemporaryDirectory() as folder:
        recording = Path(folder, "points.rrd")
        # Apart, since a child's peak memory starts at its parent's.
        converter = multiprocessing.Process(target=convert, args=(trainscape, logs, recording))
        converter.start()
        converter.join()
        if converter.exitcode != 0:
            sys.exit("the points could not be given to Rerun")
        rerun = [viewer, "--bind", "127.0.0.1", "--port", "auto", str(recording)]
        os.environ["TRAINSCAPE_STATE"] = folder
        print(f"Rerun's file: {recording.stat().st_size / 1e6:.0f} MB")
        for title, command in [
            ("Rerun, loading", [*rerun, "--test-receive"]),
            ("Trainscape, loading", [trainscape, "summary", logs]),
            # Its pictures have twice the window's size.
            ("Rerun, a picture", [*rerun, "--window-size", "1440x900", "--screenshot-to", "rerun.png"]),
            ("Trainscape, a picture", [trainscape, "render", logs, "--size", "2880x1800", "-o", "trainscape.png"]),
        ]:
            print(f"{title}: {measure(command)}", flush=True)


if __name__ == "__main__":
    main()
