package repair

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/source"
)

// findOthers decides which files may be edited, and makes a trial of each other input that includes
// one. If such an input cannot be checked, no edit is known to hold for it, so its files stay as they are.
func (m *mender) findOthers(ctx context.Context) error {
	m.included, m.editable = slices.Clone(m.files[1:]), slices.Clone(m.files[:1])
	if m.EditHeaders {
		m.editable = slices.Clone(m.files)
	}
	for _, file := range m.Others {
		t := &trial{root: file, launch: m.own.launch, other: true}
		var shared []*source.File
		p, err := m.parseAs(ctx, t, func(read *source.File) (*source.File, error) {
			if slices.Contains(m.editable, read) {
				shared = append(shared, read)
			}
			return read, nil
		})
		if shared == nil {
			continue
		}
		if err == nil {
			if r, err := m.examine(ctx, m.model, p, m.knowsHangs); err == nil && r.Incomplete == "" {
				if t.exempt = shownIn(r); !m.knowsHangs {
					t.exempt = append(t.exempt, hang)
				}
				m.others = append(m.others, t)
				continue
			}
		}
		m.editable = slices.DeleteFunc(m.editable, func(f *source.File) bool { return slices.Contains(shared, f) })
		m.remarks = append(m.remarks, shared[0].Name+" was left as it is, since "+file.Name+" includes it and could not be checked in full.")
	}
	return context.Cause(ctx)
}
