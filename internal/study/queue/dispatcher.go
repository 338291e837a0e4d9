package queue

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/vmihailenco/msgpack/v5"
)

// Dispatcher is a sweep's end of the queue.
type Dispatcher struct {
	*client
	id     string
	ledger *ledger
	roll   *roll
	// alive ends, with the cause, once no more answers can come.
	alive context.Context
	// changed says that a run may lack its ticket.
	changed    chan struct{}
	background sync.WaitGroup
}

// Open joins the queue as a sweep. countWorkers hears, at each heartbeat, how many workers are there.
func Open(ctx context.Context, c Config, countWorkers func(int)) (*Dispatcher, error) {
	client, ctx, err := connect(ctx, c, "flexhood sweep")
	if err != nil {
		return nil, err
	}
	d := &Dispatcher{
		client: client, id: rand.Text(), ledger: newLedger(), roll: newRoll(c.Version, c.Log),
		alive: ctx, changed: make(chan struct{}, 1),
	}
	if err := d.listen(ctx); err != nil {
		client.close()
		return nil, err
	}
	d.background.Go(func() { d.dispatch(ctx, countWorkers) })
	return d, nil
}

func (d *Dispatcher) listen(ctx context.Context) error {
	if _, err := d.openStream(ctx); err != nil {
		return err
	}
	_, requestsErr := d.conn.Subscribe(requestSubject(d.id), d.hearRequest)
	_, rollErr := d.conn.Subscribe(d.rollSubject(), func(m *nats.Msg) {
		var worker identity
		if json.Unmarshal(m.Data, &worker) == nil {
			d.roll.hear(worker)
		}
	})
	return errors.Join(requestsErr, rollErr, d.callRoll())
}

// Do has a worker answer a job. It calls claimed whenever one takes it. It may be called from several goroutines.
func (d *Dispatcher) Do(ctx context.Context, job []byte, claimed func()) ([]byte, error) {
	ended := d.ledger.add(job, claimed)
	d.noteChange()
	select {
	case o := <-ended:
		return o.answer, o.err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case <-d.alive.Done():
		return nil, context.Cause(d.alive)
	}
}

// Close stops this sweep's runs, and takes its tickets out of the queue.
// If the broker is away, the workers find out by themselves, and the tickets expire.
func (d *Dispatcher) Close() {
	d.fail(nats.ErrConnectionClosed)
	d.background.Wait()
	ctx, cancel := context.WithTimeout(context.Background(), 2*defaultBeat)
	defer cancel()
	if stream, err := d.js.Stream(ctx, streamName); err == nil {
		_ = stream.Purge(ctx, jetstream.WithPurgeSubject(d.ownTickets()))
	}
	_ = d.conn.Publish(endSubject(d.id), nil)
	d.close()
}

func (d *Dispatcher) ownTickets() string  { return ticketsOf(d.Version) + d.id + ".*" }
func (d *Dispatcher) rollSubject() string { return requestSubject(d.id) + ".roll" }

func (d *Dispatcher) noteChange() {
	select {
	case d.changed <- struct{}{}:
	default:
	}
}

func (d *Dispatcher) hearRequest(m *nats.Msg) {
	var q request
	if err := msgpack.Unmarshal(m.Data, &q); err != nil {
		d.Log.Warn("dropped a damaged request: " + err.Error())
		return
	}
	data, _ := msgpack.Marshal(d.ledger.hear(q)) // a reply has only bytes and flags
	_ = m.Respond(data)                          // a worker that gets none asks again
	if q.Verb == handBack {
		d.noteChange()
	}
}

// dispatch keeps the tickets in the queue, and counts heartbeats. One counts only if the broker has just answered,
// so that no worker is blamed for the broker's absence or for a pause of this process.
func (d *Dispatcher) dispatch(ctx context.Context, countWorkers func(int)) {
	nextBeat := time.After(d.beat)
	d.keepUp(ctx, func(ctx context.Context) error {
		if err := d.offer(ctx); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return nil
		case <-d.changed:
			return nil
		case <-nextBeat:
			nextBeat = time.After(d.beat)
		}
		if orphans := d.ledger.beat(); orphans > 0 {
			d.Log.Warn(fmt.Sprintf("lost the worker of %d runs, which go to another", orphans))
		}
		countWorkers(d.roll.beat(d.ledger.waiting() != nil))
		return d.callRoll()
	})
}

// offer puts a ticket into the queue for each waiting run that has none there.
func (d *Dispatcher) offer(ctx context.Context) error {
	stream, err := d.openStream(ctx)
	if err != nil {
		return err
	}
	queued, err := stream.Info(ctx, jetstream.WithSubjectFilter(d.ownTickets()))
	if err != nil {
		return err
	}
	for _, run := range d.ledger.waiting() {
		subject := ticket{sweep: d.id, run: run}.subject(d.Version)
		if queued.State.Subjects[subject] > 0 {
			continue
		}
		if _, err := d.js.Publish(ctx, subject, nil); err != nil {
			return err
		}
	}
	return nil
}

func (d *Dispatcher) callRoll() error {
	data, _ := json.Marshal(identity{Name: d.id, Version: d.Version}) // it has only text
	return d.conn.PublishRequest(rollCallSubject, d.rollSubject(), data)
}
