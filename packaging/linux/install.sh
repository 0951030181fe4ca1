#!/bin/sh
# Adds the menu entry, the icon and the file type for this user. rtedit must be on the path.
set -eu
here=$(dirname "$0")
share=${XDG_DATA_HOME:-$HOME/.local/share}
desktop-file-validate "$here/rtedit.desktop"
install -Dm644 "$here/rtedit.desktop" "$share/applications/rtedit.desktop"
install -Dm644 "$here/rtedit.xml" "$share/mime/packages/rtedit.xml"
install -Dm644 "$here/../../resources/icon.svg" "$share/icons/hicolor/scalable/apps/rtedit.svg"
update-mime-database "$share/mime"
update-desktop-database "$share/applications"
