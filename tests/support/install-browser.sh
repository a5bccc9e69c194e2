#!/bin/sh
# Installs the system's Chromium where that is possible. Elsewhere the tests fetch Playwright's.
for name in chromium-headless-shell chromium chromium-browser google-chrome; do
    command -v "$name" >/dev/null && exit 0
done
if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    echo "Installing Chromium" >&2
    export DEBIAN_FRONTEND=noninteractive
    apt-get update -qq
    apt-get install -qq --no-install-recommends chromium-headless-shell fonts-liberation >/dev/null ||
        apt-get install -qq --no-install-recommends chromium fonts-liberation >/dev/null ||
        echo "apt could not install Chromium; the tests will try Playwright's own." >&2
fi
