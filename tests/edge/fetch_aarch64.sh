#!/bin/sh
# Builds FOLDER/python: Debian's Python for aarch64 under qemu-user, with the dependencies' aarch64 wheels.
# Needs Debian 12 or later on x86-64, whose package sources it reads. It needs no root, and installs nothing on the host.
# Usage: fetch_aarch64.sh PYTHON FOLDER
set -eu
python=$1
mkdir -p "$2"
folder=$(realpath "$2")

if ! grep -qx ID=debian /etc/os-release; then
    echo "This needs Debian; on another system, run it in a Debian container." >&2
    exit 2
fi

# unpack ARCHITECTURE PACKAGE... puts packages, and all that they depend on, into FOLDER/ARCHITECTURE.
unpack() {
    architecture=$1 state=$folder/apt-$1
    shift
    rm -rf "$state" "${folder:?}/$architecture"
    mkdir -p "$state/lists/partial" "$state/archives/partial" "$state/none"
    touch "$state/status"
    # The host's settings are left unread: their hooks would act on the host.
    echo "Dir::Etc::Parts \"$state/none\";" >"$state/apt.conf"
    for action in update "install --download-only --no-install-recommends $*"; do
        APT_CONFIG=$state/apt.conf apt-get -qq -o APT::Architecture="$architecture" \
            -o APT::Architectures="$architecture" -o APT::Sandbox::User="$(id -un)" -o Acquire::Languages=none \
            -o Dir::State="$state" -o Dir::State::status="$state/status" -o Dir::Cache="$state" $action
    done
    for package in "$state"/archives/*.deb; do
        dpkg-deb --extract "$package" "$folder/$architecture"
    done
    rm -r "$state"
}

unpack arm64 python3 libstdc++6
interpreter=$(realpath "$folder/arm64/usr/bin/python3")
if ! qemu=$(command -v qemu-aarch64 || command -v qemu-aarch64-static); then
    unpack amd64 qemu-user-static
    qemu=$folder/amd64/usr/bin/qemu-aarch64-static
fi

# pip takes only the tags that it is given, so name every glibc up to Debian 12's.
platforms="--platform manylinux2014_aarch64 $(seq -f '--platform manylinux_2_%g_aarch64' 17 36)"
rm -rf "$folder/site"
"$python" - >"$folder/requirements.txt" <<'END'
import tomllib

with open("pyproject.toml", "rb") as file:
    print(*tomllib.load(file)["project"]["dependencies"], sep="\n")
END
"$python" -m pip install --quiet --target "$folder/site" --python-version "${interpreter##*python}" \
    --only-binary :all: $platforms --requirement "$folder/requirements.txt" \
    "$(grep -o 'numba==[0-9.*]*' backend/wheels.py)" hatchling pytest hypothesis tifffile
# An emulated program can start only the host's, so the host's zig links for aarch64.
"$python" -m pip install --quiet --target "$folder/site" "$(grep -o 'ziglang==[0-9.*]*' backend/wheels.py)"

# qemu would show the host's CPUs, on which onnxruntime's ARM build crashes as it is imported.
mkdir -p "$folder/arm64/proc"
for cpu in $(seq 0 $(($(nproc --all) - 1))); do
    printf 'processor\t: %s\nFeatures\t: fp asimd aes pmull sha1 sha2 crc32 cpuid\nCPU implementer\t: 0x41\n' "$cpu"
    printf 'CPU architecture: 8\nCPU variant\t: 0x0\nCPU part\t: 0xd08\nCPU revision\t: 3\n\n'
done >"$folder/arm64/proc/cpuinfo"

# A Cortex-A72, as in a Raspberry Pi 4. The default CPU has pointer authentication, which is slow to emulate.
cat >"$folder/python" <<END
#!/bin/sh
export PYTHONHOME="$folder/arm64/usr" PYTHONPATH="\${PYTHONPATH:+\$PYTHONPATH:}$folder/site" PYTHONNOUSERSITE=1
exec "$qemu" -0 "$folder/python" -cpu cortex-a72 -L "$folder/arm64" "$interpreter" "\$@"
END
chmod +x "$folder/python"
