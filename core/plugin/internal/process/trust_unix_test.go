//go:build unix

package process

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOnlyAGroupOfTheOwnerAloneIsPrivate(t *testing.T) {
	const users = "ann:x:1:1::/:/bin/sh\nbob:x:2:2::/:/bin/sh\ncy:x:3:3::/:/bin/sh\ndi:x:4:3::/:/bin/sh\ned:x:5:5::/:/bin/sh\n"
	const groups = "ann:x:1:\nbob:x:2:ann\ncy:x:3:\nstaff:x:5:\n"
	assert.True(t, hasOneMember(users, groups, 1, 1))
	assert.False(t, hasOneMember(users, groups, 2, 1), "it is another's")
	assert.False(t, hasOneMember(users, groups, 2, 2), "it lists another")
	assert.False(t, hasOneMember(users, groups, 3, 3), "it is another's first group")
	assert.False(t, hasOneMember(users, groups, 5, 5), "it is not named for the owner")
	assert.False(t, hasOneMember(users, groups, 1, 9), "it is unknown")
}
