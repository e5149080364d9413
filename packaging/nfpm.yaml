# The Debian package. Paths are within the folder that packaging/release stages.
name: hedgerow
arch: ${ARCH}
version: ${VERSION}
section: net
priority: optional
maintainer: The Hedgerow project
homepage: https://github.com/hedgerow-net/hedgerow
license: Apache-2.0
description: |
  friend-to-friend overlay with its own adversary built in
  Daemons link only to their friends, build a spanning tree and route on it.
  Testnets with spies measure what that gives away.
depends: [passwd, procps] # useradd, and kill for the unit's reload
umask: 0o022
contents:
  - {src: hedgerow, dst: /usr/bin/hedgerow, file_info: {mode: 0755}}
  - {src: hedgerow.service, dst: /lib/systemd/system/hedgerow.service}
  - {src: completions/hedgerow.bash, dst: /usr/share/bash-completion/completions/hedgerow}
  - {src: completions/hedgerow.zsh, dst: /usr/share/zsh/vendor-completions/_hedgerow}
  - {src: completions/hedgerow.fish, dst: /usr/share/fish/vendor_completions.d/hedgerow.fish}
  - {src: man/*.1.gz, dst: /usr/share/man/man1/}
  - {src: LICENSE, dst: /usr/share/doc/hedgerow/copyright}
  - {src: README.md, dst: /usr/share/doc/hedgerow/README.md}
  - {src: docs, dst: /usr/share/doc/hedgerow/docs, type: tree}
scripts:
  postinstall: ../debian/postinst
  preremove: ../debian/prerm
  postremove: ../debian/postrm
