package main

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/hedge/hedge/internal/dbtest"
)

func TestServeSolvesWhatItIsSentAndStopsOnASignal(t *testing.T) {
	t.Parallel()
	const token = "short-secret"
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	server := exec.CommandContext(ctx, "hedge", "serve", "--listen", "127.0.0.1:0", "--log-level", "debug")
	server.Dir = t.TempDir()
	server.Env = []string{"PATH=" + os.Getenv("PATH"), "HEDGE_DATABASE_URL=" + dbtest.URL(t), "HEDGE_HTTP_TOKEN=" + token}
	pipe, err := server.StderrPipe()
	dbtest.Check(t, err)
	dbtest.Check(t, server.Start())
	var log strings.Builder
	lines, address, listening := bufio.NewReader(io.TeeReader(pipe, &log)), "", false
	for !listening {
		line, err := lines.ReadString('\n')
		if err != nil {
			t.Fatalf("it never listened: %s", &log)
		}
		address, listening = strings.CutPrefix(strings.TrimSpace(line), "Serving on ")
	}
	call := func(method, path, body, token string) (int, string) {
		request, err := http.NewRequestWithContext(ctx, method, address+"/api/v1/instances/pick"+path, strings.NewReader(body))
		dbtest.Check(t, err)
		request.Header.Set("Authorization", "Bearer "+token)
		response, err := http.DefaultClient.Do(request)
		dbtest.Check(t, err)
		defer response.Body.Close()
		answer, err := io.ReadAll(response.Body)
		dbtest.Check(t, err)
		return response.StatusCode, string(answer)
	}

	const instance = `{"problem": {"kind": "selection", "count": 1}, "items": [{"id": "a", "low": 0, "high": 1}, {"id": "b", "low": 0, "high": 1}]}`
	if status, answer := call(http.MethodPut, "", instance, "wrong"); status != http.StatusUnauthorized {
		t.Errorf("with a wrong token: %d %s", status, answer)
	}
	if status, answer := call(http.MethodPut, "", instance, token); status != http.StatusCreated {
		t.Fatalf("storing: %d %s", status, answer)
	}
	for answer := `"no-strategy"`; strings.Contains(answer, `"no-strategy"`); {
		_, answer = call(http.MethodGet, "/strategy?wait=20", "", token)
	}
	if status, answer := call(http.MethodPost, "/decisions", "", token); status != http.StatusCreated || !strings.Contains(answer, `"probability":0.5`) {
		t.Errorf("drawing: %d %s", status, answer)
	}

	dbtest.Check(t, server.Process.Signal(syscall.SIGTERM))
	_, err = io.Copy(io.Discard, lines)
	dbtest.Check(t, err)
	if err = server.Wait(); err != nil || strings.Contains(log.String(), token) || !strings.Contains(log.String(), "short enough to guess") {
		t.Errorf("it ended with %v, and logged:\n%s", err, &log)
	}
}
