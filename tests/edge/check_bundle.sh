#!/bin/sh
# Bundles the command with PyInstaller, removes the environment, and marks, verifies and restores with the bundle.
# Usage: check_bundle.sh PYTHON WHEEL
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$1" -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install --quiet "$2" pyinstaller
cd "$scratch"
venv/bin/pyinstaller --log-level WARN --name trlg venv/bin/trlg
mv venv unused
PATH=$scratch/dist/trlg:$PATH

trlg --version
trlg demo
trlg keygen my.key
mkdir photos
cp trlg-demo.png photos/a.png
cp trlg-demo.png photos/b.png
trlg mark photos -o marked --key my.key
trlg verify marked --key my.key --report report.html
unused/bin/python - <<'END'
from PIL import Image

with Image.open("marked/a.png") as image:
    image.paste("red", (100, 100, 200, 200))
    image.save("edited.tif")
END
trlg verify edited.tif --key my.key || [ $? = 1 ]
trlg restore edited.tif -o restored.png --key my.key || [ $? = 1 ]
[ -s restored.png ]
echo "The bundle has $(du -sm dist/trlg | cut -f1) MB."
