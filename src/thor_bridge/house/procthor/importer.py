"""Builds the asset file from the procthor wheel, which it reads as an archive."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

from thor_bridge.embedded.importer import CREDITS, PROCTHOR, pack, read_member, run
from thor_bridge.house.procthor.assets import ASSETS_FILE

DATABASE = "procthor/databases/asset-database.json"


def import_assets(folder: Path) -> bytes:
    """The content of the asset file. The same wheel gives the same bytes."""
    assets = {
        item["assetId"]: (kind, [round(item["boundingBox"][axis] * 1000) for axis in "xyz"])
        for kind, items in json.loads(read_member(folder, PROCTHOR, DATABASE)).items()
        for item in items
    }
    return pack({"credits": CREDITS[:1], "assets": assets})


def main(arguments: Sequence[str] | None = None) -> None:
    """The command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheels", type=Path, help=f"the folder with {PROCTHOR}")
    run(parser, arguments, import_assets, ASSETS_FILE)


if __name__ == "__main__":
    main()
