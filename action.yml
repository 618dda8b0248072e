name: Install telegl
description: Builds telegl from this checkout, caches the build, and puts it on the PATH. For Debian and Ubuntu.
outputs:
  folder:
    description: The folder that holds the executable and its libraries.
    value: ${{ steps.build-key.outputs.folder }}
runs:
  using: composite
  steps:
    - name: Name the build after its sources and the system
      id: build-key
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        sources=$(find Cargo.toml Cargo.lock client crates proto server -type f -print0 |
          LC_ALL=C sort -z | xargs -0 sha256sum | sha256sum)
        # shellcheck source=/dev/null
        . /etc/os-release
        echo "key=telegl-$ID-${VERSION_ID:-}-$(uname -m)-${sources%% *}" >> "$GITHUB_OUTPUT"
        echo "folder=$RUNNER_TEMP/telegl" >> "$GITHUB_OUTPUT"

    - id: cache
      uses: actions/cache/restore@v4
      with:
        key: ${{ steps.build-key.outputs.key }}
        path: ${{ steps.build-key.outputs.folder }}

    - name: Build telegl
      if: steps.cache.outputs.cache-hit != 'true'
      shell: bash
      env:
        FOLDER: ${{ steps.build-key.outputs.folder }}
      run: |
        cd "$GITHUB_ACTION_PATH"
        scripts/setup build
        # shellcheck source=/dev/null
        . scripts/environment
        export CARGO_TARGET_DIR=$RUNNER_TEMP/telegl-target
        cargo build --release --locked --package telegl --package telegl-egl --package telegl-clock
        install -D --target-directory "$FOLDER" "$CARGO_TARGET_DIR"/release/{telegl,libEGL_telegl.so,libtelegl_clock.so}

    # Saved now and not after the job, which fails whenever a screenshot differs.
    - if: steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@v4
      with:
        key: ${{ steps.build-key.outputs.key }}
        path: ${{ steps.build-key.outputs.folder }}

    - name: Install EGL and Mesa unless they are there, and put telegl on the PATH
      shell: bash
      env:
        FOLDER: ${{ steps.build-key.outputs.folder }}
      run: |
        missing=()
        for package in libegl1 libegl-mesa0 libgl1-mesa-dri; do
          [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
        done
        if [ ${#missing[@]} -gt 0 ]; then
          apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
          [ "$(id -u)" = 0 ] || apt=(sudo "${apt[@]}")
          "${apt[@]}" update
          "${apt[@]}" install -y --no-install-recommends "${missing[@]}"
        fi
        "$FOLDER/telegl" --version
        echo "$FOLDER" >> "$GITHUB_PATH"
