// Package live serves a page that shows a run as it goes. The run puts frames into a Feed, and never waits for a
// browser unless somebody has paused it.
package live

import (
	"encoding/binary"
	"math"
)

// Run is what stays the same throughout. page/messages.d.ts mirrors the types of this file.
type Run struct {
	Name       string `json:"name"`
	Mechanism  string `json:"mechanism"`
	Households int    `json:"households"`
	Flexible   int    `json:"flexible"`
	// Plain is set if nothing is masked, and Epsilon if the sums are noisy.
	Plain   bool    `json:"plain"`
	Epsilon float64 `json:"epsilon,omitempty"`
	// Baseline and Objective name those of the mechanism.
	Baseline  string `json:"baseline"`
	Objective string `json:"objective"`
	// ObjectiveIsCost is set if that is the community's cost and nothing else.
	ObjectiveIsCost bool `json:"objectiveIsCost"`
	// Windows is their number in a rolling run, and otherwise 0.
	Windows int   `json:"windows"`
	Clock   Clock `json:"clock"`
}

// Clock turns slots into times.
type Clock struct {
	StartUnix   int64   `json:"startUnix"`
	StepSeconds float64 `json:"stepSeconds"`
	// Zone may be unknown to the browser, which then takes the offset of the start.
	Zone          string `json:"zone"`
	OffsetSeconds int    `json:"offsetSeconds"`
}

// Frame is the run after a round, after a window of a rolling run, or at its end. It needs no other frame to be drawn.
// A nil figure does not apply, or is not proved.
type Frame struct {
	// Index counts the frames from 0. The Feed sets it.
	Index int    `json:"index"`
	Phase string `json:"phase"`
	// Round counts the rounds played, or the windows that have ended.
	Round int  `json:"round"`
	Moved *int `json:"moved,omitempty"`
	// Final is set for the result, in which the plans have been replayed and the bound has been checked.
	Final bool `json:"final,omitempty"`

	Objective *float64 `json:"objective,omitempty"`
	Bound     *float64 `json:"bound,omitempty"`
	// BoundClaimed is set if that is only the word of the user's mechanism.
	BoundClaimed bool `json:"boundClaimed,omitempty"`
	// Until a rolling run has ended, Cost is that of one window's plan, and the peaks are the highest from the window
	// PeaksFrom on. That is 1 unless the run was resumed.
	PeaksFrom      int      `json:"peaksFrom,omitempty"`
	Cost           *float64 `json:"cost,omitempty"`
	BaselineCost   *float64 `json:"baselineCost,omitempty"`
	PeakKW         float64  `json:"peakKW"`
	BaselinePeakKW float64  `json:"baselinePeakKW"`

	Load    Load    `json:"load"`
	Traffic Traffic `json:"traffic"`
	Sight   *Sight  `json:"sight,omitempty"`
}

// Load is the community's net load. Each point stands for Stride slots, from FirstSlot on.
type Load struct {
	FirstSlot  int    `json:"firstSlot"`
	Stride     int    `json:"stride"`
	KW         Series `json:"kw"`
	BaselineKW Series `json:"baselineKW"`
	SupplyKW   Series `json:"supplyKW,omitempty"`
	// Lived counts the points that have happened in a rolling run. The others are planned.
	Lived int `json:"lived"`
}

// Traffic is what the bus has carried so far, as the summary counts it.
type Traffic struct {
	Messages int64 `json:"messages"`
	Bytes    int64 `json:"bytes"`
	// Kinds are in the order of their first use. Latest names that of the last request.
	Kinds  []Kind `json:"kinds"`
	Latest string `json:"latest"`
}

// Kind is the traffic of one kind of request, which has its name in the protocol. Only a turn goes round the ring.
type Kind struct {
	Name     string `json:"name"`
	Requests int64  `json:"requests"`
	Messages int64  `json:"messages"`
	Bytes    int64  `json:"bytes"`
}

// Sight is what the aggregator could see of the last answers that told of loads, and the truth beside it.
// Its series may stop short of the horizon.
type Sight struct {
	// Request names their kind.
	Request string `json:"request"`
	// Superseded is set in the result's frame if the result has other plans than these answers.
	Superseded bool `json:"superseded,omitempty"`
	// Slots is the length of the series before they were cut.
	Slots int `json:"slots"`
	// Sums counts those that the aggregator could read.
	Sums int `json:"sums"`
	// OpenedKW is their total. In profile steering it is the change of the load of some Winners, or empty.
	OpenedKW Series `json:"openedKW,omitempty"`
	Winners  int    `json:"winners"`
	// TrueKW is added up from the households' own plans, without those that are Absent.
	TrueKW     Series      `json:"trueKW"`
	Absent     int         `json:"absent"`
	Households []Household `json:"households"`
}

// Household is one of the few that a Sight shows.
type Household struct {
	ID     string `json:"id"`
	TrueKW Series `json:"trueKW"`
	// Sent are the words that it has sent, read as fixed-point numbers. Words has the first few, in hexadecimal.
	Sent  Series   `json:"sent,omitempty"`
	Words []string `json:"words,omitempty"`
	// Proposal is what the aggregator reads from them in profile steering.
	Proposal *Proposal `json:"proposal,omitempty"`
}

// Proposal is a household's two numbers in profile steering.
type Proposal struct {
	ImprovementKW float64 `json:"improvementKW"`
	Burden        float64 `json:"burden"`
}

// End is how the command has ended: with a Failure, or with a result.
type End struct {
	Failure string `json:"failure,omitempty"`
	Status  string `json:"status,omitempty"`
	// Summary is the text that the command has printed, and Folder where it has written the result.
	Summary string `json:"summary,omitempty"`
	Folder  string `json:"folder,omitempty"`
}

// Series is little-endian float32s. JSON carries them in base64, which is much quicker to write than decimals.
type Series []byte

// Pack makes a series.
func Pack(values []float64) Series {
	s := make(Series, 0, 4*len(values))
	for _, v := range values {
		s = binary.LittleEndian.AppendUint32(s, math.Float32bits(float32(v)))
	}
	return s
}

// Values undoes Pack.
func (s Series) Values() []float64 {
	values := make([]float64, len(s)/4)
	for i := range values {
		values[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(s[4*i:])))
	}
	return values
}
