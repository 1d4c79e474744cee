from speaker.cli import main

main()
