from driveward._cli.main import main

main()
