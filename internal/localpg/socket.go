package localpg

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

const (
	port       = "5432"
	socketName = ".s.PGSQL." + port
	superuser  = "hedge"
	// longestSocketPath is within the limit of every Unix.
	longestSocketPath = 100
)

// url spells out all that PG* variables could otherwise change.
func (s server) url() (string, error) {
	folder, err := s.socketFolder()
	// libpq does not read + as a space.
	host := strings.NewReplacer("+", "%20", "%2F", "/").Replace(url.QueryEscape(folder))
	return "postgresql:///postgres?host=" + host + "&port=" + port + "&user=" + superuser, err
}

// socketFolder is how a client reaches the cluster's folder: by its path or, if that is too long or has a comma,
// which parts hosts, by a link in a folder that only this account can write.
func (s server) socketFolder() (string, error) {
	if len(filepath.Join(s.cluster, socketName)) <= longestSocketPath && !strings.Contains(s.cluster, ",") {
		return s.cluster, nil
	}
	links := fmt.Sprintf("/tmp/hedge-sockets-%d", os.Geteuid())
	if err := os.Mkdir(links, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return "", err
	}
	info, err := os.Lstat(links)
	if err != nil {
		return "", err
	}
	if !info.IsDir() || info.Mode().Perm() != 0o700 || int(info.Sys().(*syscall.Stat_t).Uid) != os.Geteuid() {
		return "", fmt.Errorf("%s is not a private folder of yours; remove it, or choose a shorter HEDGE_DATA_DIR", links)
	}
	digest := sha256.Sum256([]byte(s.cluster))
	link := filepath.Join(links, fmt.Sprintf("%x", digest[:10]))
	if err = os.Symlink(s.cluster, link); errors.Is(err, fs.ErrExist) {
		err = nil
	}
	return link, err
}
