"""What runs on the cluster when ``submit`` sends a study there."""

import json
import sys
from pathlib import Path

from evaluators.readers.files import Files
from explorer.cli import with_exit_codes
from explorer.cli.printing import progress_bar, say
from explorer.study.study import Study
from explorer.workflows.run_study import run_study
from explorer.workflows.submit import PARCEL, SUMMARY_MARK


def run_parcel() -> None:
    """Runs the study that was uploaded to the working folder."""
    parcel = json.loads(Path(PARCEL).read_text())
    contents = {name: Path(f"file{number}").read_bytes() for number, name in enumerate(parcel["files"])}
    study = Study(parcel["document"], Files(None, contents, parcel["study"]))
    with progress_bar() as progress:
        out = Path(parcel["out"]).expanduser()
        summary = run_study(study, out, address="auto", workers=parcel["workers"], progress=progress, say=say)
    print(SUMMARY_MARK + json.dumps(summary), file=sys.stderr)


if __name__ == "__main__":
    with_exit_codes(run_parcel)
