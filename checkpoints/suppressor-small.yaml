schedule: anneal
epochs: 18
learningRate: 0.008
weightDecay: 0.02
scenes: { count: 3000, cacheMb: 8192, recordedShare: 0, networkShare: 0.03, rooms: [rooms] }
