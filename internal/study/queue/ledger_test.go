package queue

import (
	"errors"
	"testing"
)

// oneRun is a ledger with the run number 1.
func oneRun() (*ledger, <-chan outcome) {
	l := newLedger()
	return l, l.add([]byte("job"), func() {})
}

func (l *ledger) say(v verb, attempt string) reply {
	return l.hear(request{Verb: v, Run: 1, Attempt: attempt})
}

func (l *ledger) answer(attempt string) reply {
	return l.hear(request{Verb: sendAnswer, Run: 1, Attempt: attempt, Part: []byte(attempt), Last: true})
}

func (l *ledger) start(t *testing.T, attempt string) reply {
	t.Helper()
	granted := l.say(claim, attempt)
	if !granted.Wanted {
		t.Fatalf("%s did not get the run", attempt)
	}
	l.say(fetchJob, attempt)
	return granted
}

func (l *ledger) silence() {
	for range silentBeats {
		l.beat()
	}
}

func expectAnswer(t *testing.T, ended <-chan outcome, want string) {
	t.Helper()
	if len(ended) == 0 {
		t.Fatal("the run has not ended")
	}
	if got := <-ended; string(got.answer) != want || got.err != nil {
		t.Errorf("got %q and %v, want %q", got.answer, got.err, want)
	}
}

func TestALongRunStaysWithItsWorker(t *testing.T) {
	l, _ := oneRun()
	l.start(t, "a")
	for range 100 * silentBeats {
		l.beat()
		if l.waiting() != nil || l.say(claim, "b").Wanted {
			t.Fatal("the run was handed out twice")
		}
		l.say(heartbeat, "a")
	}
}

func TestOfAPausedWorkerAndItsSuccessorOnlyTheFirstAnswerCounts(t *testing.T) {
	for _, order := range [][2]string{{"paused", "successor"}, {"successor", "paused"}} {
		l, ended := oneRun()
		l.start(t, "paused")
		l.silence()
		l.start(t, "successor")
		l.answer(order[0])
		expectAnswer(t, ended, order[0])
		if l.answer(order[1]).Wanted || len(ended) > 0 {
			t.Errorf("the answer of %s counted too", order[1])
		}
	}
}

func TestARunThatKillsItsWorkersIsTriedAloneAndThenGivenUp(t *testing.T) {
	l, ended := oneRun()
	for _, attempt := range []string{"a", "b", "c"} {
		if alone := l.start(t, attempt).Alone; alone != (attempt == "c") {
			t.Errorf("for %s, alone is %v", attempt, alone)
		}
		l.silence()
	}
	if len(ended) == 0 || !errors.Is((<-ended).err, ErrGivenUp) || l.waiting() != nil {
		t.Error("the run was not given up")
	}
}

func TestARunIsNotBlamedForWorkersThatLeaveOrPauseOrNeverStartIt(t *testing.T) {
	l, ended := oneRun()
	for _, name := range []string{"a", "b", "c", "d"} {
		l.start(t, "leaving "+name)
		l.say(handBack, "leaving "+name)
		l.say(claim, "idle "+name)
		l.silence()
	}
	l.start(t, "pausing")
	for range 2 * mostLosses {
		l.silence()
		l.say(heartbeat, "pausing")
	}
	l.answer("pausing")
	expectAnswer(t, ended, "pausing")
}

func TestARepeatedPartOfAnAnswerIsKeptOnce(t *testing.T) {
	l, ended := oneRun()
	l.start(t, "a")
	first := request{Verb: sendAnswer, Run: 1, Attempt: "a", Part: []byte("an")}
	l.hear(first)
	l.hear(first)
	l.hear(request{Verb: sendAnswer, Run: 1, Attempt: "a", Offset: 2, Part: []byte("swer"), Last: true})
	expectAnswer(t, ended, "answer")
}
