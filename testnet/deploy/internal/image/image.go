// Package image packs an installed program as the build context of a container
// image that needs no base image, and so no registry.
package image

import (
	"archive/tar"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// DataDir is the one folder in the image that its user may write.
const DataDir = "/data"

// user is the ID that distroless images call nonroot.
const user = 65532

var architectures = map[elf.Machine]string{
	elf.EM_X86_64: "amd64", elf.EM_AARCH64: "arm64", elf.EM_ARM: "arm", elf.EM_386: "386",
	elf.EM_RISCV: "riscv64", elf.EM_PPC64: "ppc64le", elf.EM_S390: "s390x", elf.EM_LOONGARCH: "loong64",
}

// A Program is a Linux executable and the shared libraries that it loads.
type Program struct {
	// Arch is the processor that it is built for, as Go names it.
	Arch      string
	path      string
	libraries []string
}

// Inspect finds out what the executable needs in order to run.
func Inspect(executable string) (*Program, error) {
	source, err := os.Open(executable)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	file, err := elf.NewFile(source)
	if err != nil {
		return nil, fmt.Errorf("%s is not a Linux program", executable)
	}
	program := &Program{Arch: architectures[file.Machine], path: executable}
	if !slices.ContainsFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		return program, nil
	}
	// A plain "go install" links against libc wherever a C compiler is installed.
	listing, err := exec.Command("ldd", executable).Output()
	if err == nil {
		program.libraries, err = parseLibraries(string(listing))
	}
	if err != nil {
		return nil, fmt.Errorf("%s is dynamically linked and ldd cannot list its libraries (%w)", executable, err)
	}
	return program, nil
}

// parseLibraries reads lines like "libc.so.6 => /lib/libc.so.6 (0x7f00)". Both
// sides of the arrow count: the loader is asked for by the path on the left.
func parseLibraries(listing string) ([]string, error) {
	var libraries []string
	for line := range strings.Lines(listing) {
		line, _, _ = strings.Cut(line, " (0x")
		for side := range strings.SplitSeq(line, "=>") {
			side = strings.TrimSpace(side)
			if side == "not found" {
				return nil, errors.New(strings.TrimSpace(line))
			}
			if path.IsAbs(side) {
				libraries = append(libraries, path.Clean(side))
			}
		}
	}
	slices.Sort(libraries)
	return slices.Compact(libraries), nil
}

// The label comes first, so that it marks what an interrupted build leaves.
const dockerfile = `FROM scratch
LABEL %s
ADD rootfs.tar /
USER %d:%[2]d
ENTRYPOINT ["%s"]
`

// WriteContext writes a Dockerfile and its files to dir. The image runs the
// program by the absolute name and carries the label, given as KEY=VALUE.
func (p *Program) WriteContext(dir, name, label string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(dir, "Dockerfile"), fmt.Appendf(nil, dockerfile, label, user, name), 0o644); err != nil {
		return err
	}
	file, err := os.Create(filepath.Join(dir, "rootfs.tar"))
	if err != nil {
		return err
	}
	return errors.Join(p.pack(tar.NewWriter(file), name), file.Close())
}

func (p *Program) pack(archive *tar.Writer, name string) error {
	err := archive.WriteHeader(&tar.Header{Typeflag: tar.TypeDir, Name: DataDir[1:] + "/", Mode: 0o700, Uid: user, Gid: user})
	if err != nil {
		return err
	}
	if err := add(archive, name[1:], p.path); err != nil {
		return err
	}
	for _, library := range p.libraries {
		if err := add(archive, library[1:], library); err != nil {
			return err
		}
	}
	return archive.Close()
}

func add(archive *tar.Writer, name, source string) error {
	file, err := os.Open(source)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if err := archive.WriteHeader(&tar.Header{Name: name, Mode: 0o755, Size: info.Size()}); err != nil {
		return err
	}
	_, err = io.Copy(archive, file)
	return err
}
