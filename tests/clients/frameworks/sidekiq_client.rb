# Gives jobs to a running Sidekiq worker, sees them through, and prints what Sidekiq's API reports.
require 'json'
require 'sidekiq/api'
require_relative 'sidekiq_app'

Sidekiq::Client.push_bulk('class' => Note, 'args' => Array.new(50) { |n| ["bulk #{n}"] })
Note.perform_in(0.5, 'scheduled')
SecondTimeLucky.perform_async('retried')
Hopeless.perform_async

sleep 0.02 while Sidekiq::RetrySet.new.size.zero?
Sidekiq::RetrySet.new.retry_all
sleep 0.02 while Sidekiq::DeadSet.new.size.zero? || Sidekiq::ProcessSet.new.size.zero?

puts JSON.generate(
  dead: Sidekiq::DeadSet.new.map { |job| [job.klass, job['error_message']] },
  queues: Sidekiq::ProcessSet.new.map { |process| process['queues'] }
)
