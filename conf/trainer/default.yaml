# Passed to Lightning's Trainer; add others as +trainer.gradient_clip_val=1.
max_epochs: ${recipe.epochs}
accelerator: auto
devices: 1
strategy: auto
precision: auto # mixed, where the hardware has it
enable_progress_bar: true
