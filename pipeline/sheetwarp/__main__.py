from sheetwarp.cli.main import main

main()
