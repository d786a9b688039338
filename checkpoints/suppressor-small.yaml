schedule: anneal
epochs: 14
learningRate: 0.008
weightDecay: 0.02
scenes: { count: 4000, cacheMb: 8192, recordedShare: 0, networkShare: 0.03, rooms: [rooms] }
