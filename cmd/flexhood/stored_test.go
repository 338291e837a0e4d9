package main

import (
	"bytes"
	"encoding/binary"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/privacy/audit"
	"github.com/flexhood/flexhood/protocol"
	"github.com/flexhood/flexhood/scenarios"
)

// storedDir holds files that the released version wrote. Scripts know it as $V1.
const storedDir = "testdata/v1"

// firstFrame reads the start of a recording: the lengths of a subject and of its data, and then those.
func firstFrame(t *testing.T, traffic []byte) *protocol.Frame {
	t.Helper()
	subjectSize := binary.LittleEndian.Uint32(traffic)
	dataSize := binary.LittleEndian.Uint32(traffic[4:])
	frame, err := protocol.Peek(traffic[8+subjectSize:][:dataSize])
	must(t, err)
	return frame
}

// A released host refuses an aggregator whose digest differs from its own. The digest is of the terms as JSON,
// so a field that is renamed, moved or added changes it.
func TestTheDigestIsTheOneThatReleasedHostsExpect(t *testing.T) {
	dir := filepath.Join(storedDir, "recording")
	hello := firstFrame(t, read(t, filepath.Join(dir, audit.TrafficFile)))
	if hello.Kind != protocol.Hello {
		t.Fatalf("the recording starts with a frame of kind %d", hello.Kind)
	}
	s, err := scenarios.Load(filepath.Join(dir, "scenario.json"))
	must(t, err)
	keys, err := folder.ReadJSON[audit.Keys](filepath.Join(dir, audit.KeysFile))
	must(t, err)
	digest, err := public.Digest(resolved.Of(s).Terms, keys.Roster)
	must(t, err)
	if !bytes.Equal(digest, hello.Body) {
		t.Errorf("the digest is %x, and was %x", digest, hello.Body)
	}
}

func TestAReleasedRecordingGivesItsFindings(t *testing.T) {
	dir := filepath.Join(storedDir, "recording")
	s, err := scenarios.Load(filepath.Join(dir, "scenario.json"))
	must(t, err)
	recording, err := audit.Read(dir)
	must(t, err)
	got, err := recording.Run(resolved.Of(s))
	must(t, err)
	for i := range got {
		got[i].Inferences = nil
	}
	want, err := folder.ReadJSON[[]audit.Finding](filepath.Join(storedDir, "findings.json"))
	must(t, err)
	if !reflect.DeepEqual(got, *want) {
		t.Errorf("got %+v, want %+v", got, *want)
	}
}
