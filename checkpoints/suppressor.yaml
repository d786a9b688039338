schedule: anneal
epochs: 6
weightDecay: 0.1
scenes: { count: 4000, cacheMb: 8192, recordedShare: 0, networkShare: 0.03, rooms: [rooms] }
