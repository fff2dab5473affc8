"""What runs on the cluster when ``submit`` sends a study there."""

import json
import sys
import zipfile
from pathlib import Path

from evaluators.readers.files import Files
from explorer.cli import with_exit_codes
from explorer.cli.printing import say
from explorer.cli.progress import progress
from explorer.study.study import Study
from explorer.workflows.run_study import run_study
from explorer.workflows.submit import ORDER, PARCEL, SUMMARY_MARK


def run_parcel() -> None:
    """Runs the study that came with the job, or that was uploaded before it to the path on the command line."""
    uploaded = Path(sys.argv[1]).expanduser() if len(sys.argv) > 1 else None
    with zipfile.ZipFile(uploaded or PARCEL) as parcel:
        order = json.loads(parcel.read(ORDER))
        contents = {name: parcel.read(str(number)) for number, name in enumerate(order["files"])}
    if uploaded:
        uploaded.unlink()
    study = Study(order["document"], Files(None, contents, order["study"]))
    with progress("Working on the answer") as advance:
        out = Path(order["out"]).expanduser()
        summary = run_study(study, out, address="auto", workers=order["workers"], progress=advance, say=say)
    print(SUMMARY_MARK + json.dumps(summary), file=sys.stderr)


if __name__ == "__main__":
    with_exit_codes(run_parcel)
