package rolling

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/output/checkpoint"
)

// Inspect is Open for the folder of a host that has stopped, so that [Street.Finish] can be called. The folder is left
// as it is, and need not exist.
func Inspect(terms *public.Terms, community int, homes []*home.Home, dir string) (*Street, error) {
	s := newStreet(terms, community, homes, dir)
	saved, err := s.latest(terms.Horizon.Slots)
	if err != nil {
		return nil, err
	}
	s.ledger = layOut(homes)
	if saved == nil {
		return s, s.ledger.moveToScratch(nil)
	}
	file, err := os.Open(filepath.Join(dir, ledgerFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has a checkpoint, but lacks the file %s that goes with it", dir, ledgerFile)
	}
	if err != nil {
		return nil, err
	}
	s.ledger.medium = file
	if err := s.checkLedger(); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	if slices.ContainsFunc(saved.Households, func(p progress) bool { return p.Slot < terms.Horizon.Slots }) {
		return s, errors.Join(s.ledger.moveToScratch(file), file.Close())
	}
	return s, nil
}

// moveToScratch puts the ledger on a temporary file, with what another holds unless that is nil.
func (l *Ledger) moveToScratch(from io.Reader) error {
	file, err := os.CreateTemp("", "flexhood-schedules-")
	if err != nil {
		return err
	}
	_ = os.Remove(file.Name()) // it lasts while it is open; Windows refuses, and leaves it among its temporary files
	l.medium = file
	if from != nil {
		_, err = io.Copy(file, from)
	}
	return errors.Join(err, file.Truncate(l.size()))
}

// EndedIn is the session in which the last window was saved. It is nil if none was.
func (s *Street) EndedIn() (session []byte, err error) {
	saved, err := s.latest(s.terms.Horizon.Slots)
	if saved == nil || saved.Slot < s.terms.Horizon.Slots {
		return nil, err
	}
	return saved.Session, nil
}

// checkLedger compares the ledger with the last checkpoint, so that a run does not go on for hours from a damaged one.
func (s *Street) checkLedger() error {
	saved, err := s.latest(s.terms.Horizon.Slots)
	if saved == nil {
		return err
	}
	for n, p := range saved.Households {
		plan, baseline, err := s.ledger.Read(n)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		rows := slices.Concat(plan, baseline)
		for i := range rows {
			rows[i] = rows[i][:p.Slot]
		}
		if err != nil || checksum(rows) != p.Checksum {
			return fmt.Errorf("%s is %w: the schedules of %s are not those of the checkpoint",
				filepath.Join(s.saved.Dir, ledgerFile), checkpoint.ErrDamaged, s.Households[n].whole.ID)
		}
	}
	return nil
}
