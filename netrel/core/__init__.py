"""What every part uses: errors, notes, options, number formatting and progress."""
