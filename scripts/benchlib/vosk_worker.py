"""A process that recognises with Vosk: `vosk_worker.py MODEL WAV...`.

It prints a line of JSON, and then stays until its input ends, so that its memory can be read.
"""

import importlib
import json
import sys
import time
import wave


def main(folder: str, *speech: str) -> None:
    vosk, fstlza_vosk = map(importlib.import_module, ["vosk", "fstlza_vosk"])
    vosk.SetLogLevel(-1)
    with wave.open(speech[0]) as file:
        rate = file.getframerate()
    began = time.perf_counter()
    # One for all the files, as each new one walks all of a Gr.fst.
    recogniser = vosk.KaldiRecognizer(fstlza_vosk.Model(folder), rate)
    loaded, results = time.perf_counter(), []
    for path in speech:
        with wave.open(path) as file:
            if file.getframerate() != rate:
                sys.exit(f"{path} has another sample rate than {speech[0]}")
            while samples := file.readframes(4000):
                if recogniser.AcceptWaveform(samples):
                    results.append(recogniser.Result())
        results.append(recogniser.FinalResult())
    times = {"load": loaded - began, "recognise": time.perf_counter() - loaded}
    words = [word for result in results for word in json.loads(result)["text"].split()]
    print(json.dumps(times | {"words": words}), flush=True)
    sys.stdin.read()


if __name__ == "__main__":
    main(*sys.argv[1:])
