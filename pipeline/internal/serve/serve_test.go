package serve

import (
	"strings"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/workspace"
)

func TestOnlyLoopbackDoesWithoutALongToken(t *testing.T) {
	long := strings.Repeat("x", minTokenLength)
	for _, c := range []struct {
		address, token string
		allowed        bool
	}{
		{DefaultListen, "", true},
		{":8080", "", false},
		{":8080", long[1:], false},
		{":8080", long, true},
	} {
		t.Setenv(TokenEnv, c.token)
		if _, err := tokenFor(c.address); (err == nil) != c.allowed {
			t.Errorf("%s with the token %q: %v", c.address, c.token, err)
		}
	}
}

func TestSimulatedReadingsStayOutOfTheRecording(t *testing.T) {
	project, err := config.Read(testenv.File(t, workspace.ProjectFile, "serve: {every: 5s}"))
	testenv.Must(t, err)

	for simulate, want := range map[bool]string{false: workspace.RecordedDir, true: simulatedDir} {
		setup := screenSetup(project, Options{Simulate: simulate})
		if setup.Dir != project.Folder.Path(want) || setup.Every != 5*time.Second {
			t.Errorf("simulated %t: recorded in %s every %v", simulate, setup.Dir, setup.Every)
		}
	}
}

func TestProjectWithoutAServerIsToldWhatItCanDo(t *testing.T) {
	for settings, advice := range map[string]string{"plant: {kind: furnace}": "--simulate", "": "endpoint"} {
		project, err := config.Read(testenv.File(t, workspace.ProjectFile, settings))
		testenv.Must(t, err)
		_, err = plantSource(project)
		testenv.Refused(t, err, "serve.opcua", advice)
	}
}
