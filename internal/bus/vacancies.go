package bus

import (
	"context"
	"fmt"
)

// vacancies reports the stages that have work waiting and no process.
// This process stays ready, since it does its own part.
type vacancies struct {
	bus    *Bus
	alarms map[StageSpec]*Alarm
}

func (b *Bus) newVacancies(stages []StageSpec) vacancies {
	v := vacancies{bus: b, alarms: map[StageSpec]*Alarm{}}
	for _, stage := range stages {
		if !stage.IsLeftOut {
			v.alarms[stage] = b.NewAlarm(Duty{Name: stage.Name, Optional: true}, stallAfter)
		}
	}
	return v
}

func (v vacancies) check(ctx context.Context) error {
	for stage, alarm := range v.alarms {
		if v.bus.IsStaffed(stage.Role) || !v.bus.roster.isFresh() {
			alarm.Clear()
			continue
		}
		name, _ := v.bus.locate(stage.Reads, 0)
		source, err := v.bus.info(ctx, name, "")
		if err != nil {
			return err
		}
		floor, err := v.bus.stageFloor(ctx, stage, source)
		if err != nil {
			return err
		}
		if source.State.Msgs > 0 && floor <= source.State.LastSeq {
			alarm.Raise(fmt.Sprintf("work waits, and no process has the %s role; run graphsaw serve --roles %[1]s",
				stage.Role))
		} else {
			alarm.Clear()
		}
	}
	return nil
}

func (v vacancies) clear() {
	for _, alarm := range v.alarms {
		alarm.Clear()
	}
}
