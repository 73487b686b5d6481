"""A process that recognises with Vosk: `vosk_worker.py MODEL THREADS WAV...`.

It prints a line of JSON, and then stays until its input ends, so that its memory can be read.
"""

import importlib
import json
import sys
import time
import wave
from concurrent.futures import ThreadPoolExecutor
from typing import Any


def hear(recogniser: Any, path: str, rate: int) -> list[str]:
    results = []
    with wave.open(path) as file:
        if file.getframerate() != rate:
            sys.exit(f"{path} has another sample rate than the first file")
        while samples := file.readframes(4000):
            if recogniser.AcceptWaveform(samples):
                results.append(recogniser.Result())
    return [*results, recogniser.FinalResult()]


def main(folder: str, threads: str, *speech: str) -> None:
    vosk, fstlza_vosk = map(importlib.import_module, ["vosk", "fstlza_vosk"])
    vosk.SetLogLevel(-1)
    with wave.open(speech[0]) as file:
        rate = file.getframerate()
    began = time.perf_counter()
    model = fstlza_vosk.Model(folder)
    # One thread has one for all the files, as each new one walks all of a Gr.fst.
    first = vosk.KaldiRecognizer(model, rate)
    loaded, cpu = time.perf_counter(), time.process_time()
    with ThreadPoolExecutor(int(threads)) as pool:
        calls = pool.map(
            lambda path: hear(
                first if threads == "1" else vosk.KaldiRecognizer(model, rate), path, rate
            ),
            speech,
        )
        results = [result for call in calls for result in call]
        report = {
            "load": loaded - began,
            "recognise": time.perf_counter() - loaded,
            "cpu": time.process_time() - cpu,
            "words": [word for result in results for word in json.loads(result)["text"].split()],
        }
        print(json.dumps(report), flush=True)
        sys.stdin.read()


if __name__ == "__main__":
    main(*sys.argv[1:])
